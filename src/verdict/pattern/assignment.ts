import { Refusal } from "../../common/refusal";
import { entryIn } from "../../store/containers";

/** Node's start times are whole milliseconds, so a span can seem to start this long before the one before it ended. */
const ROUNDING_NANOS = 1_000_000n;
/** Each dead end costs a matching, which is the square of the number of lines. This is spent in well under a second. */
const MAX_WASTED_WORK = 1_000_000;

/** One of the lines under a parent, with the positions of the spans that can stand for it. */
export interface Slot {
  choices: number[];
  /** Its span must start no earlier than that of the slot before it ends. */
  follows: boolean;
}

/** In Unix nanoseconds, by a span's position. */
export interface Times {
  startOf(span: number): bigint;
  endOf(span: number): bigint;
}

export function isInOrder(times: Times, earlier: number, later: number): boolean {
  return times.startOf(later) + ROUNDING_NANOS >= times.endOf(earlier);
}

/** Gives as many of the lines as can be a span of their own, from each line's choices (Kuhn's algorithm). */
export function matchLines(choices: number[][]): (number | undefined)[] {
  const owners = new Map<number, number>();
  const spans = choices.map((): number | undefined => undefined);
  const place = (line: number, tried: Set<number>): boolean => {
    const canMoveOwner = (span: number): boolean => {
      if (tried.has(span)) return false;
      tried.add(span);
      return place(owners.get(span) ?? line, tried);
    };
    const span = choices[line].find((choice) => !owners.has(choice)) ?? choices[line].find(canMoveOwner);
    if (span === undefined) return false;
    spans[line] = span;
    owners.set(span, line);
    return true;
  };
  choices.forEach((_, line) => place(line, new Set()));
  return spans;
}

/**
 * A span of its own for every slot, in the order asked for, if that can be done so that each `required` span has a slot
 * too. Without `then` this is one matching or two. With it, the slots that are in an order are tried span by span,
 * earliest end first. That almost never has to go back, but it can, so there is a limit.
 */
export function assign(slots: Slot[], times: Times, required: number[] = []): number[] | undefined {
  if (required.length > slots.length) return undefined;
  const ordered = slots.flatMap(({ follows }, i) => (follows || slots[i + 1]?.follows ? i : []));
  const choices = choicesThatLeaveRoom(slots, ordered, times);
  let wastedWork = 0;
  const search = (step: number): number[] | undefined => {
    const spans = matchAll(choices, required);
    if (spans === undefined || step === ordered.length) return spans;
    const slot = ordered[step];
    const all = choices[slot];
    const possible = slots[slot].follows ? all.filter((span) => isInOrder(times, choices[slot - 1][0], span)) : all;
    // The other slots cannot take all of the first few, and a span that ends earlier does as well as a later one.
    for (const span of required.length === 0 ? possible.slice(0, slots.length) : possible) {
      choices[slot] = [span];
      const found = search(step + 1);
      if (found !== undefined) return found;
      wastedWork += slots.length ** 2;
      if (wastedWork > MAX_WASTED_WORK) throw tooManyOrders();
    }
    choices[slot] = all;
    return undefined;
  };
  return search(0);
}

/** If one matching serves every line and another every required span, some matching does both (Mendelsohn and Dulmage). */
function matchAll(choices: number[][], required: number[]): number[] | undefined {
  const spans = matchLines(choices);
  if (!spans.every((span) => span !== undefined)) return undefined;
  const taken = new Set(spans);
  if (required.every((span) => taken.has(span))) return spans;
  const linesBySpan = new Map<number, number[]>();
  for (const [line, own] of choices.entries()) for (const span of own) entryIn(linesBySpan, span, () => []).push(line);
  return matchLines(required.map((span) => linesBySpan.get(span) ?? [])).includes(undefined) ? undefined : spans;
}

/** Each slot's choices. Those of the `ordered` ones come earliest end first, less any that ends too late for the next slot. */
function choicesThatLeaveRoom(slots: Slot[], ordered: number[], times: Times): number[][] {
  const choices = slots.map((slot) => slot.choices);
  for (const slot of ordered) choices[slot] = choices[slot].toSorted((a, b) => Number(times.endOf(a) - times.endOf(b)));
  for (let slot = slots.length - 1; slot > 0; slot--) {
    if (!slots[slot].follows || choices[slot].length === 0) continue;
    const lastToStart = choices[slot].reduce((a, b) => (times.startOf(b) > times.startOf(a) ? b : a));
    choices[slot - 1] = choices[slot - 1].filter((span) => isInOrder(times, span, lastToStart));
  }
  return choices;
}

function tooManyOrders(): Refusal {
  return new Refusal(
    "too-large",
    "The lines that begin with then can be given their spans in too many ways to try. Add terms that tell those lines apart.",
  );
}
