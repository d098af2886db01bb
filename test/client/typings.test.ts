import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import ts from "typescript";

const ROOT = join(__dirname, "../..");
const DIST = join(ROOT, "dist");
const entryPoints = Object.values(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).exports).flatMap(
  (entry: { types?: string }) => (entry.types ? join(ROOT, entry.types) : []),
);

/** Programs that compiled against earlier releases, and one that expects a bigint. */
const USER_FILE = join(ROOT, "test/client/user-program.ts");
const USER_PROGRAM = `
  import type { Harness } from "../../dist/src";
  export async function read(odd: Harness) {
    const typed: number = await odd.metrics.value({ name: "a" });
    const sum = (await odd.metrics.value("name=a")) + typed;
    const named: Awaited<ReturnType<Harness["metrics"]["value"]>> = sum;
    const asOption: { timeoutMs?: number } = { timeoutMs: await odd.metrics.value({ name: "a" }) };
    const takesEither = (...values: string[] | [...string[], typeof asOption]) => values;
    takesEither("a", { timeoutMs: await odd.metrics.value({ name: "a" }) });
    const large = await odd.metrics.value<number | bigint>({ name: "a" });
    const narrowed: bigint | undefined = typeof large === "bigint" ? large : undefined;
    // @ts-expect-error -- it may be a bigint
    const unchecked: number = large;
    // @ts-expect-error -- a total is never a string
    const text: string = await odd.metrics.value({ name: "a" });
    return [named * 2, narrowed, unchecked, text];
  }`;

const options = {
  strict: true,
  module: ts.ModuleKind.Node16,
  target: ts.ScriptTarget.ES2022,
  skipLibCheck: true,
  types: ["node"],
};
const host = ts.createCompilerHost(options);
const readFile = host.readFile;
host.readFile = (path) => (path === USER_FILE ? USER_PROGRAM : readFile(path));
const program = ts.createProgram([...entryPoints, USER_FILE], options, host);
const checker = program.getTypeChecker();

const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const isOurs = (symbol) =>
  symbol.declarations?.every((node) => node.getSourceFile().fileName.startsWith(DIST)) === true;
const placeOf = (node) => `${relative(DIST, node.getSourceFile().fileName)}: ${node.getText().split("\n")[0]}`;

const exported = new Set(
  entryPoints.flatMap((path) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(path));
    return module === undefined ? [] : checker.getExportsOfModule(module).map(resolved);
  }),
);

/** Every declaration that a user can reach from an export, and the named types that their signatures use. */
function publicSurface() {
  const reached = new Set(exported);
  const used = new Set<ts.Symbol>();
  const members = [];
  const visit = (node) => {
    const isMember =
      ts.isPropertySignature(node) ||
      ts.isMethodSignature(node) ||
      ts.isPropertyDeclaration(node) ||
      ts.isMethodDeclaration(node);
    // The members of a small inline type, such as `{ name; version }`, are explained by the member that holds it.
    if (
      isMember &&
      !ts.isTypeLiteralNode(node.parent) &&
      !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private)
    )
      members.push(node);

    const name = ts.isTypeReferenceNode(node)
      ? node.typeName
      : ts.isExpressionWithTypeArguments(node) && node.expression;
    const symbol = name && resolved(checker.getSymbolAtLocation(name));
    if (symbol && isOurs(symbol) && !(symbol.flags & ts.SymbolFlags.TypeParameter)) {
      reached.add(symbol);
      // What an interface extends is not in a signature, though its members are.
      if (!ts.findAncestor(node, ts.isHeritageClause) && !ts.isIntersectionTypeNode(node.parent)) used.add(symbol);
    }
    ts.forEachChild(node, visit);
  };
  for (const symbol of reached) symbol.declarations.forEach(visit);
  return { used, members };
}

const textOf = (node) =>
  ts
    .getJSDocCommentsAndTags(node)
    .filter(ts.isJSDoc)
    .map(({ comment }) => ts.getTextOfJSDocComment(comment) ?? "")
    .join("");
const isSentence = (text) => /^[A-Z`][^]* [^]*\.$/.test(text);

test("every type in a public signature can be imported", () => {
  const { used } = publicSurface();
  expect(used.size).toBeGreaterThan(40);
  expect([...used].filter((symbol) => !exported.has(symbol)).map(({ name }) => name)).toEqual([]);
});

test("every export, option and filter key is documented in sentences", () => {
  const nodes = [...[...exported].flatMap(({ declarations }) => declarations), ...publicSurface().members];
  expect(nodes.length).toBeGreaterThan(300);
  expect(nodes.filter((node) => !isSentence(textOf(node))).map(placeOf)).toEqual([]);
});

test("every matcher has an example", () => {
  const [matchers] = [...exported].find(({ name }) => name === "HarnessMatchers")
    .declarations as ts.InterfaceDeclaration[];
  const withoutExample = matchers.members.filter(
    (member) => !ts.getJSDocTags(member).some(({ tagName }) => tagName.text === "example"),
  );
  expect(withoutExample.map(placeOf)).toEqual([]);
});

test("metrics.value() is a number unless the caller admits a bigint", () => {
  const problems = program.getSemanticDiagnostics(program.getSourceFile(USER_FILE));
  expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"))).toEqual([]);
});
