// The standard's names, enum values and deprecations, read from the typings of @opentelemetry/semantic-conventions.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const require = createRequire(import.meta.url);
const ENTRY = "@opentelemetry/semantic-conventions/incubating";
const DECLARATION = /\/\*\*((?:(?!\*\/)[^])*)\*\/\s*(?:export )?declare const (\w+)/g;

export function standardNames() {
  const constants = require(ENTRY);
  const lists = { attributes: new Map(), metrics: new Map(), events: new Map() };
  const members = [];
  for (const [kind, list] of Object.entries(lists)) {
    for (const stability of ["stable", "experimental"]) {
      const typings = readFileSync(join(dirname(require.resolve(ENTRY)), `${stability}_${kind}.d.cts`), "utf8");
      for (const [, comment, constant] of typings.matchAll(DECLARATION)) {
        const value = constants[constant];
        const owner = /Enum value .* for attribute \{@link (\w+)\}/.exec(comment)?.[1];
        if (owner !== undefined) {
          members.push([owner, value]);
          continue;
        }
        const isTemplate = typeof value === "function";
        list.set(constant, {
          name: isTemplate ? value("").replace(/\.$/, "") : value,
          stability: stability === "stable" ? "stable" : "development",
          deprecated: /@deprecated (.*)/.exec(comment)?.[1],
          ...(isTemplate && { isTemplate }),
        });
      }
    }
    // A new layout of the package must fail the build, and not make a checker that knows nothing.
    if (list.size < 10) throw new Error(`Only ${list.size} ${kind} were found in ${ENTRY}`);
  }
  for (const [owner, value] of members) (lists.attributes.get(owner).members ??= []).push(value);
  const folder = dirname(require.resolve(ENTRY)).replace(/(?<=semantic-conventions)[/\\].*/, "");
  const { version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return { version, ...Object.fromEntries(Object.entries(lists).map(([kind, list]) => [kind, [...list.values()]])) };
}
