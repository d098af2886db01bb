import { prepareForGenerators } from "./for-generators.mjs";
import { paths } from "./operations.mjs";
import { schemas } from "./schemas.mjs";

prepareForGenerators();

/** The OpenAPI description of the server in dist/. */
export function describe({ name, version, description, license }) {
  return {
    openapi: "3.1.0",
    info: { title: name, version, description, license: { name: license, identifier: license } },
    servers: [{ url: "http://127.0.0.1:4318", description: "To work in a namespace, add it as a path." }],
    security: [{}, { token: [] }],
    paths,
    components: { schemas, securitySchemes: { token: { type: "http", scheme: "bearer" } } },
  };
}
