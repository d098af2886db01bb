import { anyValue, attrs, logs, metrics, span, spanId, TRACE_ID, traces } from "./otlp";

const child = (name: string, id: number, parent: number, more: object) =>
  span(name, { spanId: spanId(id), parentSpanId: spanId(parent), ...more });
const log = (id: string, more: object) => ({ attributes: attrs({ id }), ...more });

export const TERM_RECORDS = [
  traces(
    span("page", {
      kind: 2,
      traceState: "a=b",
      endTimeUnixNano: "1700000002000000000",
      attributes: attrs({ code: 200, big: 9007199254740993n, ok: true }),
    }),
    child("pay", 2, 1, {
      kind: 3,
      status: { code: 2 },
      events: [{ name: "retry" }],
      attributes: attrs({ code: "200", note: "a b", none: null }),
    }),
    child("db", 3, 2, {
      status: { code: 1 },
      attributes: [
        { key: "code", value: { doubleValue: 200 } },
        { key: "huge", value: { doubleValue: 2 ** 60 } },
        { key: "big", value: { doubleValue: 2 ** 53 } },
      ],
    }),
    child("mail", 4, 1, { kind: 3, attributes: attrs({ code: "503", ratio: 0.5 }) }),
  ),
  logs(
    log("a", { body: anyValue("paid"), severityNumber: 9, severityText: "Info", traceId: TRACE_ID, spanId: spanId(2) }),
    log("b", { body: anyValue({ user: { id: 7 }, "x.y": 1 }), severityNumber: 14, eventName: "login" }),
    log("c", { body: anyValue(42), severityNumber: 17 }),
    log("d", {}),
  ),
  metrics(
    {
      name: "orders",
      unit: "1",
      description: "Taken",
      sum: {
        dataPoints: [
          { asInt: 5, attributes: attrs({ tier: "gold" }) },
          { asInt: 1, attributes: attrs({ tier: "tin" }) },
        ],
      },
    },
    { name: "load", gauge: { dataPoints: [{ asDouble: 1.5 }] } },
    {
      name: "wait",
      unit: "ms",
      histogram: { dataPoints: [{ count: 3, sum: 9.5, attributes: attrs({ tier: "gold" }) }] },
    },
    { name: "size", exponentialHistogram: { dataPoints: [{ count: 4 }] } },
  ),
];

const of = (signal: string, cases: Record<string, string>) =>
  Object.entries(cases).map(([line, names]) => [signal, line, names]);

/** A line of terms, and the names of the records above that it finds. */
export const TERM_CASES = [
  ...of("spans", {
    "": "page pay db mail",
    "name=pay": "pay",
    "name=Pay": "",
    "name!=pay": "page db mail",
    "name~^pa": "page pay",
    "name!~^pa": "db mail",
    "attr.code=200": "page pay db",
    "attr.code!=200": "mail",
    "attr.code>=500": "mail",
    "attr.code<200.5": "page pay db",
    "attr.code~^2": "pay",
    "attr.ratio>0 attr.ratio<1": "mail",
    "attr.ratio!=1": "mail",
    "attr.big=9007199254740993": "page",
    "attr.big<9007199254740993": "db",
    "attr.huge=1152921504606847000": "db",
    "attr.big<1e30": "page db",
    "attr.ok=true": "page",
    "attr.none=null": "pay",
    'attr.note="a b"': "pay",
    "attr.none": "pay",
    "!attr.big": "pay mail",
    "service=shop scope=till resource.service.name~sh": "page pay db mail",
    "!service": "",
    [`trace_id=${TRACE_ID.toUpperCase()} span_id=${spanId(3)}`]: "db",
    [`parent_span_id=${spanId(1)}`]: "pay mail",
    "!parent_span_id": "page",
    "trace_state=a=b": "page",
    "kind=client": "pay mail",
    "status=error": "pay",
    "status!=unset": "pay db",
    "duration>250ms": "page",
    "duration=0.25s": "pay db mail",
    "event=retry": "pay",
    "!event": "page db mail",
    root: "page",
    "!root": "pay db mail",
    "root=false": "pay db mail",
    "parent.name=page": "pay mail",
    "ancestor.root": "pay db mail",
    "descendant.name=db": "page pay",
    "child.name=pay child.status=error": "page",
    "child.name=mail child.status=error": "",
    "!parent.attr.ok": "db",
  }),
  ...of("logs", {
    "body=paid": "a",
    "body=42": "c",
    "body~ai": "a",
    "!body": "d",
    "body.user.id=7": "b",
    "body.x.y": "b",
    "!body.user": "a c d",
    "severity=warn": "b",
    "severity=warn2": "b",
    "severity>=warn": "b c",
    "severity>warn": "c",
    "severity<=warn": "a b",
    "severity!=info": "b c d",
    "!severity": "d",
    "severity_text=Info": "a",
    "event_name=login": "b",
    [`trace_id=${TRACE_ID} span_id=${spanId(2)}`]: "a",
    "!trace_id": "b c d",
  }),
  ...of("metrics", {
    "name=orders unit=1 description=Taken": "orders",
    "type=exponential_histogram": "size",
    "type!=sum": "load wait size",
    "attr.tier=gold": "orders wait",
    "attr.tier=gold value=5": "orders",
    "attr.tier=gold value=1": "",
    "value>1 value<2": "load",
    "count>=3": "wait size",
    "count>-1 sum=9.5": "wait",
    sum: "wait",
    "!value": "wait size",
  }),
];
