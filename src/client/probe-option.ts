import { pathOfBuilt } from "../common/built-files";

/** `NODE_OPTIONS` that load the probe, and then do whatever these options did. */
export function withProbe(nodeOptions = ""): string {
  // Node reads the variable as a shell would, so the path is quoted in case it holds a space.
  const flag = `--require "${pathOfBuilt("probe.js").replace(/["\\]/g, "\\$&")}"`;
  return nodeOptions.includes(flag) ? nodeOptions : `${flag} ${nodeOptions}`.trimEnd();
}
