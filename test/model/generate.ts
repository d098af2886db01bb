import { create, type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";

/** Picks from small pools, so that a random filter stands a fair chance of matching a random record. */
export class Dice {
  constructor(private state: number) {}

  below(bound: number) {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * bound);
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.below(choices.length)];
  }

  list<T>(min: number, max: number, make: () => T) {
    return Array.from({ length: min + this.below(max - min + 1) }, make);
  }
}

const UNSIGNED = [0n, 1n, 300n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 64n - 1n];
const SIGNED = [0n, 1n, -1n, 299n, 2n ** 53n + 1n, -(2n ** 63n)];
const POOLS = {
  [ScalarType.STRING]: ["", "alpha", "alpha beta", "é界", "300", "x".repeat(130)],
  [ScalarType.BYTES]: [[], [0], [1, 2, 3, 4, 255]].map((bytes) => Uint8Array.from(bytes)),
  [ScalarType.BOOL]: [false, true],
  [ScalarType.DOUBLE]: [0, 1.5, -1.5, 300, NaN, Infinity],
  [ScalarType.INT32]: [0, 1, -1, -(2 ** 31)],
  [ScalarType.SINT32]: [0, 1, -1, -(2 ** 31)],
  [ScalarType.UINT32]: [0, 1, 300, 2 ** 32 - 1],
  [ScalarType.FIXED32]: [0, 1, 300, 2 ** 32 - 1],
  [ScalarType.INT64]: SIGNED,
  [ScalarType.SFIXED64]: SIGNED,
  [ScalarType.UINT64]: UNSIGNED,
  [ScalarType.FIXED64]: UNSIGNED,
};
const KEYS = ["colour", "size", "é", "size.é"];
const PATHS = [...KEYS, "colour.size", "size.size", "colour.size.é"];
const PATTERNS = ["^al", "a$", "b.t", "^\\d+$", "界|x{3}"];

function scalar(dice: Dice, field: DescField, name = field.name) {
  if (field.enum) return dice.pick(field.enum.values.slice(0, 6)).number;
  if (name === "key") return dice.pick(KEYS);
  if (name === "sample_rate") return dice.pick([0.5, 20, 100]);
  if (name === "severity_text") return dice.pick(["", "alpha", "300", "ERROR", "Warning"]);
  if (!name.endsWith("_id") || field.scalar !== ScalarType.BYTES) return dice.pick(POOLS[field.scalar!]);
  // Few ids, so that spans are often each other's parents, their own, or part of a cycle.
  const fill = name.endsWith("span_id")
    ? dice.pick([0, 1, 2, 3, 4, 5, undefined])
    : dice.pick([1, 1, 1, 1, 2, undefined]);
  return new Uint8Array(fill === undefined ? 0 : name.endsWith("span_id") ? 8 : 16).fill(fill!);
}

/** A message with any of its fields set. */
export function randomMessage(dice: Dice, desc: DescMessage, depth = 0) {
  const init = {};
  const value = (field: DescField) =>
    field.message ? randomMessage(dice, field.message, depth + Number(desc.name === "AnyValue")) : scalar(dice, field);
  for (const member of desc.members) {
    if (member.name.endsWith("strindex") || dice.below(8) === 0) continue;
    if (member.kind === "oneof") {
      const field = dice.pick(
        member.fields.filter(({ name, message }) => !name.endsWith("strindex") && (depth < 2 || !message)),
      );
      init[member.localName] = { case: field.localName, value: value(field) };
    } else if (member.fieldKind === "map") {
      init[member.localName] = Object.fromEntries(dice.list(0, 3, () => [dice.pick(KEYS), value(member)]));
    } else {
      init[member.localName] = member.fieldKind === "list" ? dice.list(0, 2, () => value(member)) : value(member);
    }
  }
  return create(desc, init);
}

/** A meaningful filter. `route` forces the first choices, and `compareAs` the comparison at its end. */
export function randomFilter(
  dice: Dice,
  desc: DescMessage,
  { route = [] as DescField[], compareAs = 0, depth = 0, name = "" } = {},
) {
  if (desc.field.compareAs) {
    const choices = desc.field.compareAs.enum!.values.filter(
      ({ number }) => number > 0 && (number < 100 || !desc.field.compare.enum || name.startsWith("severity")),
    );
    const chosen = compareAs || dice.pick(choices).number;
    return {
      compareAs: chosen,
      compare:
        desc.name === "StringProperty" && chosen >= 100 ? dice.pick(PATTERNS) : scalar(dice, desc.field.compare, name),
    };
  }
  const below = (field: DescField) =>
    randomFilter(dice, field.message!, { route: route.slice(1), compareAs, depth: depth + 1, name: field.name });
  if (desc.name === "KeyValueProperty") {
    const [nested, anyKey] = [desc.field.nested, desc.field.anyKey].map(
      (flag) => route[0] === flag || dice.below(5) === 0,
    );
    return { key: dice.pick(nested ? PATHS : KEYS), nested, anyKey, value: below(desc.field.value) };
  }
  if (desc.name === "KeySetProperty") return { keys: dice.list(0, 2, () => dice.pick(KEYS)) };
  if (desc.name.endsWith("MapProperty")) return { key: dice.pick(KEYS), value: below(desc.field.value) };
  if (desc.oneofs.length === 0)
    return { [desc.fields[0].localName]: dice.list(1, route.length > 0 ? 1 : 2, () => below(desc.fields[0])) };

  const [oneof] = desc.oneofs;
  const isRecursive = ({ name }: DescField) =>
    /^(and|or|not|deep|point|parent|child|ancestor|descendant|array_value|kvlist_value)$/.test(name);
  const field = route[0] ?? dice.pick(oneof.fields.filter((candidate) => depth < 5 || !isRecursive(candidate)));
  const canBeFalse = field.name === "is_empty" || name === "value" || name === "body";
  return {
    [oneof.localName]: {
      case: field.localName,
      value: field.message ? below(field) : !canBeFalse || dice.below(2) === 0,
    },
  };
}
