import { MAX_TIMER_MS } from "../common/api/options";
import type { FoundDoubt } from "./doubts/doubt";
import type { Pending } from "./pending/pending";
import type { Scope } from "./scope";

/** How soon after a change a judge that starts over is asked again, as a multiple of what its last round took. */
const REST_FACTOR = 3;
const IMMINENT_POLL_MS = 2;

/**
 * How an expectation stands. `broken` is final, since no record can mend it. `short` may yet be met. `met` holds unless
 * more arrives.
 */
export type Standing = "broken" | "short" | "met";

export interface Round {
  /** The judge is to read the batches up to this sequence. */
  through: number;
  /** Whether its scope has changed since the round before. */
  hasChanged: boolean;
  /** Time is up. */
  isLast: boolean;
}

/** Knows what is being asked: a count, a pattern, a whole trace, a total or a check. It never waits. */
export interface Judge {
  evaluate(round: Round): Promise<Standing> | Standing;
  /** What it wants waited for, besides what the scope does. */
  pending?(): Pending[];
  /** It reads all the records again in each round, so the runner leaves a pause between two rounds. */
  readonly startsOver?: boolean;
  /** Once it is broken, it reads on for up to this long while anything is pending, so that its failure shows all. */
  readonly readsOnMs?: number;
}

export interface Waited {
  /** One for each thing that was still pending. */
  pending: FoundDoubt[];
  /** The sequence of the last batch that the judge has read. */
  through: number;
  /** It was broken, and more was still on its way. */
  wasCutShort?: boolean;
}

/** For a verdict that only waits, and reads the records afterwards. */
export const ONLY_WAITING: Judge = { evaluate: () => "met" };

/**
 * The one place where a verdict waits. It asks the judge after each change, until the outcome is final, or is met with
 * nothing pending, or time is up. Whatever is pending then becomes a doubt: running out of time never empties the list.
 */
export async function run(scope: Scope, judge: Judge): Promise<Waited> {
  const { store, caller, deadline } = scope;
  const { clock } = store;
  let failAt = Infinity;
  for (;;) {
    caller.abort.throwIfAborted();
    // What is pending is listed first, so that what the judge then reads is at least as new.
    const now = clock.now();
    const pending = scope.pending(now);
    const through = store.lastSequence;
    const isLast = now >= endOf(pending, deadline);
    const standing = await judge.evaluate({ through, hasChanged: scope.takeChange(), isLast });
    if (standing === "broken") failAt = Math.min(failAt, now + (judge.readsOnMs ?? 0), deadline);

    pending.push(...(judge.pending?.() ?? []));
    const awaited = pending.filter(({ until }) => until > now);
    if (standing === "broken" && (awaited.length === 0 || now >= failAt))
      return { pending: [], through, wasCutShort: awaited.length > 0 };
    const endAt = Math.min(endOf(pending, deadline), failAt);
    if ((standing === "met" && awaited.length === 0) || now >= endAt)
      return { pending: pending.flatMap((item) => item.giveUp?.() ?? []), through };

    const evaluatedAt = clock.now();
    const nextDueAt = Math.min(nextLookAt(awaited, now), endAt, scope.flushProbes(evaluatedAt));
    const restUntil = judge.startsOver ? Math.min(evaluatedAt + (evaluatedAt - now) * REST_FACTOR, nextDueAt) : 0;
    if (!scope.hasChanged) await sleep(scope, Math.min(nextDueAt, now + scope.pollMs), { wakesOnChange: true });
    if (scope.hasChanged && restUntil > clock.now() + 1) await sleep(scope, restUntil, { wakesOnChange: false });
  }
}

/** When the last wait that has an end is over. After that, only what is imminent ends without waking the verdict. */
function nextLookAt(awaited: Pending[], now: number): number {
  const timed = awaited.filter(({ until, isImminent }) => until < Infinity && !isImminent);
  if (timed.length > 0) return timed.reduce((latest, { until }) => Math.max(latest, until), now);
  return awaited.some(({ isImminent }) => isImminent) ? now + IMMINENT_POLL_MS : Infinity;
}

function endOf(pending: Pending[], deadline: number): number {
  return pending.reduce(
    (latest, { until, outlastsTimeout }) => (outlastsTimeout ? Math.max(latest, until) : latest),
    deadline,
  );
}

function sleep(scope: Scope, until: number, { wakesOnChange }: { wakesOnChange: boolean }): Promise<void> {
  const {
    store: { clock },
    caller: { abort },
  } = scope;
  if (abort.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const wake = (): void => {
      cancel();
      abort.removeEventListener("abort", wake);
      scope.onChange = undefined;
      resolve();
    };
    const cancel = clock.after(Math.min(Math.max(Math.ceil(until - clock.now()), 0), MAX_TIMER_MS), wake);
    abort.addEventListener("abort", wake);
    if (wakesOnChange) scope.onChange = wake;
  });
}
