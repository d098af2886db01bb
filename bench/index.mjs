// Prints the table in docs/performance.md. Arguments pick measures: `npm run bench -- http start`.
import { cpus } from "node:os";
import { baseline } from "./measures/baseline.mjs";
import { cache } from "./measures/cache.mjs";
import { grpc, http, json, single } from "./measures/ingest.mjs";
import { captures } from "./measures/captures.mjs";
import { check } from "./measures/check.mjs";
import { growth } from "./measures/growth.mjs";
import { probe } from "./measures/probe.mjs";
import { suite } from "./measures/suite.mjs";
import { traces } from "./measures/traces.mjs";
import { worst } from "./measures/worst.mjs";
import { start } from "./measures/start.mjs";
import { latency, waiting } from "./measures/waiting.mjs";

const MEASURES = {
  http,
  grpc,
  json,
  single,
  cache,
  latency,
  waiting,
  captures,
  growth,
  traces,
  check,
  baseline,
  worst,
  suite,
  probe,
  start,
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MEASURES);
const unknown = names.find((name) => !(name in MEASURES));
if (unknown) throw new Error(`There is no measure "${unknown}". Choose from ${Object.keys(MEASURES).join(", ")}.`);

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}\n`);
console.log("| measure | result | target | met | medians |\n|---|---|---|---|---|");
for (const name of names) {
  for await (const { measure, value, target, met, detail } of MEASURES[name]()) {
    console.log(`| ${measure} | ${Number(value.toPrecision(3))} | ${target} | ${met ? "yes" : "**no**"} | ${detail} |`);
  }
}
