import { isSignalName, type SignalName } from "../../common/api/signals";
import { mentionsRelatives, negatesRelatives } from "../../query/condition";
import { withInjectedRoot } from "../../query/injected-root";
import { matchNow } from "../../query/match-now";
import { predicateOf, RecordCursor } from "../../query/predicate";
import { orderingStrings } from "../../query/widen";
import type { Batch } from "../../store/batch";
import { SeenSpans } from "../../store/captures/copies";
import type { Expectation, Sought } from "../expectation";
import type { LateJudge, LateRecord } from "../history/late-judge";
import { newSpansAmong } from "../history/late-spans";
import type { Scope } from "../scope";
import { showRecords, showValues } from "./count-messages";
import type { MatchCounter } from "./counter";
import { ValueCounts } from "./value-counts";

type Test = Pick<LateJudge, "mayCount" | "breach">;

/** How to judge late records against a count that has held. A metric's total cannot be: nothing says whose a late increase is. */
export function lateCount(
  scope: Scope,
  asked: Expectation,
  counter: MatchCounter,
  through: number,
): LateJudge | undefined {
  const parentId = scope.caller.capture?.context?.spanId;
  const sought = asked.sought.map(({ kind, conditions, perField }): Sought => {
    const widened = orderingStrings(conditions) ?? conditions;
    return { kind, perField, conditions: parentId ? widened.map((one) => withInjectedRoot(one, parentId)) : widened };
  });
  const expectation = { ...asked, sought };
  const own = scope.question.signals.filter(isSignalName).filter((signal) => signal !== "metrics");
  const beyond = counter.beyond.map(({ kind }) => kind.name as SignalName);
  if (own.length + beyond.length === 0) return undefined;
  const [{ conditions }] = sought;
  const { leaks } = asked;
  if (!conditions.some(mentionsRelatives)) return { through, own, beyond, leaks, ...byRecord(expectation, counter) };
  const earlier = scope.source.snapshot("spans").filter(({ sequence }) => sequence <= through);
  return {
    through,
    own,
    beyond: [],
    leaks,
    isNegated: conditions.some(negatesRelatives),
    ...byRelatives(expectation, earlier),
  };
}

/** Where each record decides alone, only the count so far need be kept. */
function byRecord(expectation: Expectation, { count, values, spanIdentities }: MatchCounter): Test {
  const { sought, leaks, atMost } = expectation;
  const tests = new Map(
    sought.map(({ kind, conditions }) => [
      kind.name,
      { kind, fits: predicateOf({ kind: "and", members: conditions }) },
    ]),
  );
  return {
    mayCount(record) {
      const test = tests.get(record.kind);
      if (test === undefined || !new RecordCursor(record.batch.searchable).test(test.fits, record.index)) return false;
      return leaks?.isIn(test.kind, record) ?? true;
    },
    breach(late) {
      const seen = new SeenSpans(spanIdentities);
      const counted = late.filter((record) => record.kind !== "spans" || seen.add(record));
      if (values !== undefined) return repeatedValues(values.copy(), counted, atMost);
      return count + counted.length > atMost ? showRecords(expectation, counted.slice(-1), 1) : undefined;
    },
  };
}

/** A late span can make an earlier one fit, so all of them are kept and counted again. */
function byRelatives(expectation: Expectation, earlier: Batch[]): Test {
  const {
    sought: [{ kind, conditions }],
    leaks,
    atMost,
  } = expectation;
  return {
    mayCount: () => true,
    breach(late) {
      const hits = matchNow(conditions, [...earlier, ...newSpansAmong(late, earlier)]).filter(
        (hit) => leaks?.isIn(kind, hit) ?? true,
      );
      const spans = hits.map((hit): LateRecord => ({ ...hit, kind: "spans" }));
      if (expectation.per !== undefined) return repeatedValues(new ValueCounts(expectation.sought), spans, atMost);
      return hits.length > atMost ? showRecords(expectation, spans.slice(-1), 1) : undefined;
    },
  };
}

function repeatedValues(values: ValueCounts, more: LateRecord[], atMost: number): string[] | undefined {
  for (const record of more) values.add(record);
  return values.highest > atMost ? showValues(values.above(atMost)) : undefined;
}
