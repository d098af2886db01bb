import fc from "fast-check";
import { joinTerms, splitTerms } from "../../src/common/terms/line";
import { matchKept } from "../../src/ui/data/match-kept";
import { TERM_CASES, TERM_RECORDS } from "../support/term-cases";
import { useHarness } from "../support/harness";
import { get } from "../support/http";
import { send } from "../support/otlp";

const t = useHarness();
beforeAll(() => Promise.all(TERM_RECORDS.map((request) => send(t.root, request))));

const query = (signal: string, line: string) =>
  get(`${t.root.url}/query/v1/${signal}?take=all&format=plain&${splitTerms(line).map(encodeURIComponent).join("&")}`);

test.each(TERM_CASES)("%s: %s finds %j", async (signal, line, expected) => {
  const { json } = await query(signal, line);
  expect(json.error ?? json.items.map((item) => item.name ?? item.attributes.id).join(" ")).toBe(expected);
});

test.each(TERM_CASES)(
  "%s: %s finds the same among the records that the page has kept",
  async (signal, line, expected) => {
    const { items, raw } = (await get(`${t.root.url}/query/v1/${signal}?take=all&format=plain&raw=true`)).json;
    expect(
      [...matchKept(signal, splitTerms(line), raw)]
        .flatMap((position) => items[position] ?? [])
        .map((item) => item.name ?? item.attributes.id)
        .join(" "),
    ).toBe(expected);
  },
);

test.each([
  ["spans", "nmae=a", 'nmae=a: spans have no such field; did you mean "name"?'],
  ["spans", "http.route=/", 'did you mean "attr.http.route"?'],
  ["spans", "attribute.code=1", 'did you mean "attr.code"?'],
  ["spans", "attr=1", "name a key"],
  ["spans", "attr.=1", "the key is missing"],
  ["spans", "=a", "begins with a field"],
  ["spans", "!name=a", 'put "!" before the operator'],
  ["spans", "name>a", "name is text"],
  ["spans", "name~(", "is not an RE2 regular expression"],
  ["spans", "name~", "the regular expression is empty"],
  ["logs", "attr.id!~", "the regular expression is empty"],
  ["spans", "kind=sever", 'did you mean "server"?'],
  ["spans", "status>ok", "takes only = and !="],
  ["spans", "duration>250", "a number and its unit"],
  ["spans", "attr.code>high", "needs a number"],
  ["spans", "trace_id=5b8efff7", "takes 32 hex digits"],
  ["spans", "trace_id=", "the id is empty"],
  ["spans", "parent_span_id=", "write !parent_span_id"],
  ["logs", "span_id!=", "the id is empty"],
  ["spans", "root=yes", "true or false"],
  ["spans", "constructor=1", "no such field"],
  ["logs", "parent.name=a", "only spans have relatives"],
  ["logs", "severity>=warm", 'did you mean "warn"?'],
  ["metrics", "value=1 count=1", "no data point has both"],
])("%s: %s is refused", async (signal, line, error) => {
  expect(await query(signal, line)).toMatchObject({ status: 400, json: { error: expect.stringContaining(error) } });
});

test("terms may be written into a URL as they are, or by URLSearchParams", async () => {
  const built = new URLSearchParams({ "duration>1s": "", root: "", name: "page", "attr.code>": "200" });
  for (const search of ["duration>1s&root&name=page&attr.code>=200", built]) {
    expect((await get(`${t.root.url}/query/v1/spans?${search}`)).json.items).toMatchObject([
      { span: { name: "page" } },
    ]);
  }
});

test("any terms, joined into a line, split back into the same terms", () => {
  const value = fc.string({ unit: fc.constantFrom(..."a \n\t\"'\\=~n\0\u2028é") });
  const terms = fc.array(value.map((text) => `name=${text}`));
  fc.assert(
    fc.property(terms, (list) => expect(splitTerms(joinTerms(list))).toEqual(list)),
    { seed: 1, numRuns: 500 },
  );
});
