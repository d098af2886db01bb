import { Refusal } from "../refusal";
import { quote } from "../text/quote";

export const NAMESPACE_HEADER = "x-odd-namespace";

/** A namespace stands before the route in a path, so it cannot begin with a word that begins a route. */
const RESERVED = /^(?:v1|v1development|query|control)(?:\/|$)/;
const MAX_LENGTH = 256;

export function beginsLikeRoute(namespace: string): boolean {
  return RESERVED.test(namespace);
}

/** The namespace that a name stands for. As in a path, slashes at its ends and doubled slashes do not count. */
export function parseNamespace(name: string): string {
  const steps = name.split("/").filter((step) => step !== "");
  const namespace = steps.join("/");
  const refuse = (problem: string): Refusal => new Refusal("invalid", `The namespace ${quote(name)} ${problem}.`);
  if (beginsLikeRoute(namespace)) throw refuse(`cannot begin with "${steps[0]}", which begins a route`);
  if (namespace.length > MAX_LENGTH) throw refuse(`is longer than ${MAX_LENGTH} characters`);
  // A client's URL parser would resolve these, and the request would land in another namespace.
  if (steps.some((step) => step === "." || step === "..")) throw refuse('cannot have "." or ".." as a part');
  return namespace;
}

/** The prefix that puts a route in a namespace: empty, or with a leading slash. */
export function namespacePath(namespace: string): string {
  return namespace === "" ? "" : `/${namespace.split("/").map(encodeURIComponent).join("/")}`;
}

/** A request without a namespace reaches everything; one with a namespace reaches that alone. */
export function reaches(asker: string, owner: string): boolean {
  return asker === "" || asker === owner;
}
