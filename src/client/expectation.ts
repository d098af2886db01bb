import type { Stats } from "../common/api/control";
import type { PlainRecords } from "../common/api/plain";
import { SIGNAL_NAMES, type SignalName } from "../common/api/signals";
import { type FilterJson, labelsOf } from "../common/terms/clause";
import { clip, printable } from "../common/text/quote";
import { formatDuration, plural } from "../common/text/units";
import { ask } from "./ask";
import type { Connection } from "./connection";

/** How long an exact count is watched for one too many. Several times the batch delay that `env()` sets. */
const SETTLE_MS = 250;

export interface Expectation {
  signal: SignalName;
  filters: FilterJson[];
  /** Exactly this many. Unset, at least one. */
  count: number | undefined;
  timeoutMs: number;
  /** Lets a count of zero hold though nothing at all has arrived. */
  allowEmpty: boolean;
}

export interface Outcome {
  holds: boolean;
  message: string;
}

/** The judgement behind the matchers and `odd expect`. It throws if the harness cannot be reached. */
export async function judge(connection: Connection, expectation: Expectation): Promise<Outcome> {
  const { signal, filters, count, timeoutMs } = expectation;
  const { noun } = SIGNAL_NAMES[signal];
  const sought = filters.length === 0 ? "" : ` matching ${printable(labelsOf(filters))}`;
  if (count !== 0) {
    const { explanation } = await ask(connection, { signal, filters, take: count ?? 1, waitMs: timeoutMs });
    if (explanation !== undefined) return { holds: false, message: explanation.message };
    if (count === undefined) return { holds: true, message: `Found a ${noun}${sought}.` };
  }

  const waitMs = count === 0 ? timeoutMs : Math.min(SETTLE_MS, timeoutMs);
  const { items } = await ask(connection, { signal, filters, take: count + 1, waitMs, explain: false });
  const expected = count === 0 ? `no ${noun}` : `exactly ${plural(count, noun)}`;
  if (items.length > count) {
    return {
      holds: false,
      message: `Expected ${expected}${sought}, but found ${count === 0 ? "this" : "more, such as"}:\n${show(items[count])}`,
    };
  }
  if (items.length < count)
    return { holds: false, message: `Expected ${expected}${sought}, but some expired or were reset meanwhile.` };
  const doubt = count === 0 ? doubtAboutAbsence(await connection.json("/control/v1/stats"), expectation) : undefined;
  if (doubt !== undefined)
    return { holds: false, message: `Saw no ${noun}${sought}, but that proves nothing: ${doubt}` };
  return {
    holds: true,
    message: `Found ${expected}${sought}${count === 0 ? ` in ${formatDuration(timeoutMs)}` : ""}.`,
  };
}

function doubtAboutAbsence({ sinceReset }: Stats, { signal, allowEmpty }: Expectation): string | undefined {
  const refusal = sinceReset[signal].lastRefusal ?? sinceReset.unknown.lastRefusal;
  if (refusal !== undefined)
    return `the harness refused an export, which may have held one.\nThe last refusal: ${refusal}`;
  if (allowEmpty || Object.values(sinceReset).some(({ received }) => received > 0)) return undefined;
  return "the harness has received nothing at all, so the application may not be exporting to it.\nIf that is expected, set allowEmpty (--allow-empty).";
}

function show(record: PlainRecords[SignalName]): string {
  return `  ${printable(clip(JSON.stringify({ ...record, resource: undefined, scope: undefined }), 1000))}`;
}
