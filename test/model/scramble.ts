import { type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { varint } from "../support/otlp";
import type { Dice } from "./generate";

/**
 * The same message, encoded in the ways that protobuf allows and encoders rarely use: fields out of order,
 * lists unpacked, varints padded, messages in pieces, values that a later one overrides, and unknown fields.
 */
export function scramble(dice: Dice, desc: DescMessage, bytes: Uint8Array): Buffer {
  const sometimes = () => dice.below(12) === 0;
  const padded = (raw: Uint8Array) =>
    raw.length < 4 && sometimes() ? Buffer.from([...raw.slice(0, -1), raw.at(-1)! | 0x80, 0]) : raw;
  const tag = (number: number, wire: number) => padded(varint(number * 8 + wire));
  const delimited = (number: number, value: Uint8Array) =>
    Buffer.concat([tag(number, WireType.LengthDelimited), padded(varint(value.length)), value]);

  const byField = new Map<number, Uint8Array[]>();
  for (const reader = new BinaryReader(bytes); reader.pos < reader.len;) {
    const [number, wire] = reader.tag();
    const field = desc.fields.find((candidate) => candidate.number === number)!;
    const value = wire === WireType.LengthDelimited ? reader.bytes() : reader.skip(wire);
    const pieces = byField.get(number) ?? [];
    byField.set(number, pieces);
    const isList = field.fieldKind === "list";
    const rival = field.oneof?.fields.find((other) => other !== field && other.scalar === ScalarType.STRING);
    if (rival && sometimes()) pieces.push(delimited(rival.number, Buffer.from("alpha")));

    if (field.message) {
      const first = new BinaryReader(value);
      if (!isList && value.length > 0 && sometimes()) first.skip(first.tag()[1]);
      const halves = first.pos > 0 ? [value.subarray(0, first.pos), value.subarray(first.pos)] : [value];
      pieces.push(...halves.map((half) => delimited(number, scramble(dice, field.message!, half))));
    } else if (wire !== WireType.LengthDelimited) {
      if (sometimes()) pieces.push(tag(number, wire), Buffer.alloc(wire === WireType.Varint ? 1 : value.length, 1));
      pieces.push(tag(number, wire), wire === WireType.Varint ? padded(value) : value);
    } else if (isList && field.scalar !== ScalarType.STRING && dice.below(2) === 0) {
      const elementWire = [ScalarType.DOUBLE, ScalarType.FIXED64].includes(field.scalar!)
        ? WireType.Bit64
        : WireType.Varint;
      for (const list = new BinaryReader(value); list.pos < list.len;)
        pieces.push(tag(number, elementWire), list.skip(elementWire));
    } else {
      if (!isList && sometimes()) pieces.push(delimited(number, Buffer.from("alpha")));
      pieces.push(delimited(number, value));
    }
  }
  const groups: Uint8Array[][] = sometimes()
    ? [[delimited(77, Buffer.from("unknown")), tag(78, WireType.StartGroup), tag(78, WireType.EndGroup)]]
    : [];
  for (const pieces of byField.values())
    groups.splice(sometimes() ? dice.below(groups.length + 1) : groups.length, 0, pieces);
  return Buffer.concat(groups.flat());
}
