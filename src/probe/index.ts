// Loaded into an application with --require or --import, this tells the harness at ODD_URL what its SDK has recorded.
import { findProviders } from "./find-providers";
import { Probe } from "./probe";

/** Two copies of the package, or both flags, may load it twice. */
const LOADED = Symbol.for("odd-harness.probe");

if (!(LOADED in globalThis)) {
  Object.defineProperty(globalThis, LOADED, { value: true });
  const probe = new Probe();
  findProviders((signal, provider) => probe.watch(signal, provider));
}
