import { ALL_ITEM_KINDS, type ItemKindName, type KindName, type PlainItem, type PlainKinds } from "../common/api/kinds";
import { clockTime, inline, inlineAttributes, inlinePoint } from "../common/text/inline";
import { clip, printable } from "../common/text/quote";
import { formatDuration } from "../common/text/units";
import { logTime } from "../common/trace/tree";

const MAX_CELL_WIDTH = 48;
const MAX_LAST_CELL_WIDTH = 400;

interface Columns<Item> {
  /** With the width that each starts at while following, when the rows to come cannot be measured. */
  headings: Record<string, number>;
  rows(item: Item): (string | number | undefined)[][];
}

const ITEM_COLUMNS: Columns<PlainItem> = {
  headings: { TIME: 24, SERVICE: 14, OPERATION: 32, "SAMPLE RATE": 11, NAME: 0 },
  rows({ envelope: { time, sampleRate, context }, ...others }) {
    const [{ name, message, exceptions }] = Object.values(others) as {
      name?: string;
      message?: string;
      exceptions?: { typeName: string; message: string }[];
    }[];
    const title = name ?? message ?? exceptions?.map((one) => `${one.typeName}: ${one.message}`).at(0);
    return [[time, context.cloud.roleName, context.operation.id, sampleRate, title]];
  },
};

const COLUMNS: { [S in KindName]: Columns<PlainKinds[S]> } = {
  ...(Object.fromEntries(ALL_ITEM_KINDS.map((name) => [name, ITEM_COLUMNS])) as Record<
    ItemKindName,
    Columns<PlainItem>
  >),
  spans: {
    headings: { TIME: 12, SERVICE: 14, NAME: 28, KIND: 8, STATUS: 6, DURATION: 9, TRACE: 0 },
    rows: (span) => [
      [
        clockTime(span.startTimeUnixNano),
        span.service,
        span.name,
        span.kind,
        span.status,
        formatDuration(span.durationMs),
        span.traceId,
      ],
    ],
  },
  logs: {
    headings: { TIME: 12, SERVICE: 14, SEVERITY: 8, TRACE: 32, BODY: 0 },
    rows: (log) => [
      [
        clockTime(logTime(log)),
        log.service,
        log.severityText || log.severity,
        log.traceId,
        inline(log.body ?? log.eventName),
      ],
    ],
  },
  metrics: {
    headings: { TIME: 12, SERVICE: 14, NAME: 28, TYPE: 9, VALUE: 16, ATTRIBUTES: 0 },
    rows: ({ service, name, type, dataPoints }) =>
      dataPoints.length === 0
        ? [["", service, name, type, "", ""]]
        : dataPoints.map((point) => [
            clockTime(point.timeUnixNano),
            service,
            name,
            type,
            inlinePoint(point),
            inlineAttributes(point.attributes),
          ]),
  },
  profiles: {
    headings: { TIME: 12, SERVICE: 14, TYPE: 12, SAMPLES: 7, DURATION: 9, PROFILE: 0 },
    rows: (profile) => [
      [
        clockTime(profile.timeUnixNano),
        profile.service,
        profile.sampleType,
        profile.sampleCount,
        formatDuration(profile.durationMs),
        profile.profileId,
      ],
    ],
  },
};

/** Lays records out in columns, which widen as wider cells come. */
export class Table<S extends KindName> {
  private readonly widths: number[];
  private headings: string[][];

  constructor(
    private readonly signal: S,
    private readonly options: { isFollowing: boolean; maxWidth: number },
  ) {
    const { headings } = COLUMNS[signal];
    this.headings = [Object.keys(headings)];
    this.widths = Object.values(headings).map((width) => (options.isFollowing ? width : 0));
  }

  /** The lines for these records, after the headings if they are the first. */
  lines(items: PlainKinds[S][]): string[] {
    const { widths } = this;
    const fit = (cell: string | number = "", column: number): string =>
      clip(printable(String(cell)), column === widths.length - 1 ? MAX_LAST_CELL_WIDTH : MAX_CELL_WIDTH);
    const rows = [
      ...this.headings,
      ...items.flatMap((item) => COLUMNS[this.signal].rows(item).map((row) => row.map(fit))),
    ];
    this.headings = [];
    for (const row of rows) row.forEach((cell, column) => (widths[column] = Math.max(widths[column], cell.length)));
    // A trace id is there to be copied, so a span's line is never cut.
    const maxWidth = this.signal === "spans" ? Infinity : this.options.maxWidth;
    return rows.map((row) =>
      clip(
        row
          .map((cell, column) => cell.padEnd(widths[column]))
          .join("  ")
          .trimEnd(),
        maxWidth,
      ),
    );
  }
}
