// Makes random telemetry, changes it in one way, and expects exactly that change. SEED picks other cases.
import fc from "fast-check";
import { baselineOf, changesOf } from "../support/baselines";
import { sentBy } from "../support/conventions";
import { useHarness } from "../support/harness";
import { anyValue, attrs, logs, metrics, span, traces } from "../support/otlp";

const t = useHarness();
const SETTINGS = { seed: Number(process.env.SEED ?? 1), numRuns: 150 };
/** No two of these are close, so no pair of them can be taken for a rename. */
const WORDS = "basket coupon delivery invoice ledger payment refund shipment voucher warranty".split(" ");
const SIGNALS = ["spans", "metrics", "logs"];
/** Every value has this in it, and no name does. */
const MARK = "7391";
const VALUES = {
  string: (n) => `secret${MARK}x${n}`,
  number: (n) => (n % 2 === 0 ? Number(MARK + n) : Number(`${MARK}.${n}`)),
  "string[]": (n) => [`secret${MARK}`, `${n}`],
  map: (n) => ({ [`inner${MARK}`]: n }),
};
const TYPES = Object.keys(VALUES);

const names = (minLength) => fc.uniqueArray(fc.constantFrom(...WORDS), { minLength, maxLength: 3 });
const recordOf = <T>(keys: fc.Arbitrary<string[]>, value: fc.Arbitrary<T>) =>
  keys.chain((list) => fc.record(Object.fromEntries(list.map((key) => [key, value]))));
const item = fc.record({ keys: recordOf(names(1), fc.constantFrom(...TYPES)), unit: fc.constantFrom("s", "By") });
/** By service, by signal and by name: the keys with their types. Each signal has two names, so a drop leaves its service there. */
const systems = recordOf(
  names(1),
  fc.record(Object.fromEntries(SIGNALS.map((signal) => [signal, recordOf(names(2), item)]))),
);
/** These decide the values, the counts and the order. */
const dice = fc.array(fc.nat(1000), { minLength: 50, maxLength: 50 });

function exportsOf(system, numbers: number[]) {
  let position = 0;
  const next = () => numbers[position++ % numbers.length];
  const records = Object.entries(system).flatMap(([service, signals]) =>
    SIGNALS.flatMap((signal) =>
      Object.entries(signals[signal]).flatMap(([name, { keys, unit }]) =>
        Array.from({ length: 1 + (next() % 2) }, () => {
          const entries = Object.entries(keys).map(([key, type]) => [key, VALUES[type](next())]);
          const attributes = attrs(Object.fromEntries(next() % 2 === 0 ? entries : entries.reverse()));
          const request = {
            spans: () => traces(span(name, { attributes })),
            metrics: () => metrics({ name, unit, gauge: { dataPoints: [{ asInt: MARK, attributes }] } }),
            logs: () => logs({ body: anyValue(VALUES.string(next())), attributes }),
          }[signal]();
          const resource = { "service.name": service, "service.instance.id": VALUES.string(next()) };
          return { order: next(), request: sentBy(request, resource, signal === "logs" ? name : "lib") };
        }),
      ),
    ),
  );
  const requests = records.sort((a, b) => a.order - b.order).map(({ request }) => request);
  return ["resourceSpans", "resourceMetrics", "resourceLogs"].map((key) => ({
    [key]: requests.flatMap((request) => request[key] ?? []),
  }));
}

const rename = (owner, name) => {
  owner[`app.${name}`] = owner[name];
  delete owner[name];
};
/** Each changes the name or the key that it is given, and returns what must be reported. */
const MUTATIONS = {
  "drop a name": ({ items, name }) => delete items[name] && { kind: "removed", breaking: true, subject: name },
  "drop a key": ({ keys, key }) => delete keys[key] && { kind: "removed", breaking: true, subject: key },
  "rename a name": ({ items, name }) => (rename(items, name), { kind: "renamed", breaking: true, subject: name }),
  "rename a key": ({ keys, key }) => (rename(keys, key), { kind: "renamed", breaking: true, subject: key }),
  "retype a key": ({ keys, key }) => {
    keys[key] = TYPES[(TYPES.indexOf(keys[key]) + 1) % TYPES.length];
    return { kind: "changed", breaking: true, subject: key };
  },
  "add a name": ({ items, name }) => (
    (items.novelty = items[name]),
    { kind: "added", breaking: false, subject: "novelty" }
  ),
  "add a key": ({ keys }) => ((keys.novelty = "map"), { kind: "added", breaking: false, subject: "novelty" }),
  "change a unit": ({ items, name }) => ((items[name].unit = "ms"), { kind: "changed", breaking: true, subject: name }),
};

test("exactly the change that was made is reported", () =>
  fc.assert(
    fc.asyncProperty(
      systems,
      dice,
      dice,
      fc.constantFrom(...Object.keys(MUTATIONS)),
      async (system, one, other, mutation) => {
        const changed = structuredClone(system);
        const pick = (list, i) => list[one[i] % list.length];
        const service = pick(Object.keys(changed), 0);
        const signal = mutation === "change a unit" ? "metrics" : pick(SIGNALS, 1);
        const items = changed[service][signal];
        const name = pick(Object.keys(items), 2);
        const { keys } = items[name];
        const expected = MUTATIONS[mutation]({ items, name, keys, key: pick(Object.keys(keys), 3) });

        const before = await baselineOf(t.root, exportsOf(system, one));
        const after = await baselineOf(t.root, exportsOf(changed, other));
        expect(changesOf(before, after)).toEqual([
          { ...expected, service, signal, message: expect.stringContaining(expected.subject) },
        ]);
      },
    ),
    SETTINGS,
  ));

test("other values, counts and order give the same bytes, and no value is among them", () =>
  fc.assert(
    fc.asyncProperty(systems, dice, dice, async (system, one, other) => {
      const text = await baselineOf(t.root, exportsOf(system, one));
      expect(await baselineOf(t.root, exportsOf(system, other))).toBe(text);
      expect(text).not.toMatch(new RegExp(`${MARK}|secret`));
    }),
    SETTINGS,
  ));
