FROM node:24-slim AS build
WORKDIR /odd
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:24-slim
COPY --from=build /odd/package.json /odd/
COPY --from=build /odd/node_modules /odd/node_modules
COPY --from=build /odd/dist /odd/dist
USER node
EXPOSE 4317 4318
ENTRYPOINT ["node", "/odd/dist/src/cli/main.js", "serve", "--host", "0.0.0.0"]
