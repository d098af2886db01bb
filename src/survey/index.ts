// What the server needs of checks and baselines. It loads this on the first request for one.
export { createBaseline } from "./baseline/baseline";
export { type CheckRequest, createCheck } from "./conventions/check";
export { readDefinitions } from "./conventions/registry/received";
export { surveyArrivals, surveyCache } from "./read-harness";
