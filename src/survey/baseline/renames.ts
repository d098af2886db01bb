// Whether an entry that went and one that came are the same thing under a new name.
import { distance } from "fastest-levenshtein";
import { differenceInWords, isTypoOf, wordsOf } from "../../common/text/words";
import { standardNames, successorsIn } from "../../verdict/standard-names";
import type { Entry } from "./entry";
import { steadyKey } from "./steady-names";

/** Renames that are older than the conventions' deprecation notes. */
const EARLY_RENAMES: Record<string, string> = {
  "metric http.server.duration": "http.server.request.duration",
  "metric http.client.duration": "http.client.request.duration",
  "metric http.server.request.size": "http.server.request.body.size",
  "metric http.server.response.size": "http.server.response.body.size",
  "metric http.client.request.size": "http.client.request.body.size",
  "metric http.client.response.size": "http.client.response.body.size",
  "attribute messaging.destination": "messaging.destination.name",
};
const BY_SIDE = /`([\w.]+)` on (client|server) spans/g;

export type Side = "client" | "server" | undefined;

let notes: Map<string, string> | undefined;

/** The names that the conventions give in place of this entry's. `side` is that of the span or metric that has it. */
export function standardSuccessors({ word, name }: Entry, side: Side): { names: string[]; isChoice: boolean } {
  const key = `${word === "resource" ? "attribute" : word} ${name.replace(/\.\*$/, "")}`;
  notes ??= readNotes();
  const note = notes.get(key) ?? "";
  const bySide = [...note.matchAll(BY_SIDE)];
  const names =
    bySide.length > 0
      ? bySide.filter((match) => (side ?? match[2]) === match[2]).map((match) => match[1])
      : successorsIn(note);
  const suffix = name.endsWith(".*") ? ".*" : "";
  return { names: names.map((successor) => steadyKey(successor + suffix)), isChoice: !note.startsWith("Split") };
}

function readNotes(): Map<string, string> {
  const { attributes, metrics, events } = standardNames();
  const standard = Object.entries({ attribute: attributes, metric: metrics, event: events }).flatMap(([word, list]) =>
    list.map(({ name, deprecated = "" }) => [`${word} ${name}`, deprecated] as const),
  );
  const early = Object.entries(EARLY_RENAMES).map(
    ([key, successor]) => [key, `Replaced by \`${successor}\`.`] as const,
  );
  return new Map([...standard, ...early]);
}

/**
 * How far apart two names are, or undefined if they are not close. They are close if one is the other with some words added, or
 * if the words in which they differ are nearly the same. Shared words count for nothing: "GET /users" is not "GET /orders".
 */
export function distanceIfClose(one: string, other: string): number | undefined {
  const { left, right, shared } = differenceInWords(one, other);
  const mostWords = Math.max(wordsOf(one).length, wordsOf(other).length);
  const isExtended = (left === "" || right === "") && shared > 0 && shared * 2 >= mostWords;
  const [shorter, longer] = left.length < right.length ? [left, right] : [right, left];
  const isAbbreviated = shared > 0 && shorter.length >= 2 && longer.startsWith(shorter);
  return isExtended || isAbbreviated || (shorter !== "" && isTypoOf(left, right)) ? distance(one, other) : undefined;
}
