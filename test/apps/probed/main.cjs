// Runs the service, in so many cluster workers if WORKERS is set, and prints its URL.
const cluster = require("node:cluster");

const announce = ({ port }) => console.log(`Listening on http://127.0.0.1:${port}/`);
let starting = Number(process.env.WORKERS ?? 0);
if (cluster.isPrimary && starting > 0) {
  for (let i = 0; i < starting; i++) cluster.fork();
  cluster.on("listening", (_, address) => --starting === 0 && announce(address));
} else {
  require("./service.cjs")().then((server) => cluster.isPrimary && announce(server.address()));
}
