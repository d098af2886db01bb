import { Cursor } from "../wire/cursor";
import type { Field, Layout } from "../wire/layout";
import { idBytesOf } from "./ids";

/**
 * Standard proto3 JSON; OTLP's variant of it, with hex ids and enums as numbers; or a message as .NET's serializer
 * writes its class, with enums as numbers, every default, and a `hasX` beside each optional field.
 */
export type Dialect = "proto3" | "otlp" | "dotnet";

/** In OddDotNet's messages, the fields from this number up are odd-harness's own. */
const FIRST_ADDED_NUMBER = 100;

/**
 * Checked, normalized protobuf as JSON text. Going straight from the bytes is several times quicker than
 * decoding first, and keeps the sign of -0, which `JSON.stringify` drops.
 */
export function printJson(layout: Layout, message: Buffer, dialect: Dialect): string {
  return printMessage(new Cursor(message), layout, dialect, 0, message.length);
}

function printMessage(cursor: Cursor, layout: Layout, dialect: Dialect, start: number, end: number): string {
  const values: (string | undefined)[] = [];
  for (let at = start; at < end;) {
    cursor.read(at, end);
    const from = at;
    at = cursor.end;
    const field = layout.byNumber[cursor.number];
    if (field === undefined) continue;
    if (field.repeated) {
      cursor.each(field, from, at, () => {
        const earlier = values[field.index];
        values[field.index] = (earlier === undefined ? "" : `${earlier},`) + printValue(cursor, field, dialect);
      });
    } else if (field.optional || !isDefault(cursor, field)) {
      values[field.index] = printValue(cursor, field, dialect);
    }
  }
  let members = "";
  for (const field of layout.fields) {
    const { index, jsonName, optional } = field;
    // OddDotNet's clients do not know our additions, and a default would misstate one that is optional.
    const writesDefault = dialect === "dotnet" && !(optional && field.number >= FIRST_ADDED_NUMBER);
    const value = values[index] ?? (writesDefault ? printDefault(cursor, field) : undefined);
    if (value === undefined) continue;
    members += `${members && ","}"${jsonName}":${enclose(field, value)}`;
    if (optional && writesDefault)
      members += `,"has${jsonName[0].toUpperCase()}${jsonName.slice(1)}":${values[index] !== undefined}`;
  }
  return `{${members}}`;
}

/** Puts the brackets of a map or a list around its elements. */
function enclose({ isMap, repeated }: Field, value: string): string {
  if (isMap) return `{${value}}`;
  return repeated ? `[${value}]` : value;
}

function isDefault(cursor: Cursor, { type }: Field): boolean {
  if (type === "message") return false;
  return type === "string" || type === "bytes" ? cursor.start === cursor.end : Object.is(cursor.numeric(type), 0);
}

function printDefault(cursor: Cursor, field: Field): string {
  return field.repeated ? "" : printValue(cursor.restOnNothing(), field, "dotnet");
}

function printValue(cursor: Cursor, field: Field, dialect: Dialect): string {
  if (field.isMap && field.message !== undefined) {
    const { start, end } = cursor;
    return field.message.fields
      .map((part) => printValue(cursor.find(part.number, start, end), part, dialect))
      .join(":");
  }
  if (field.message !== undefined) return printMessage(cursor, field.message, dialect, cursor.start, cursor.end);
  if (field.type === "string") return JSON.stringify(cursor.text());
  if (field.type === "bytes") {
    const hex = dialect === "otlp" && idBytesOf(field.name) !== undefined;
    return `"${cursor.bytes.toString(hex ? "hex" : "base64", cursor.start, cursor.end)}"`;
  }
  const value = cursor.numeric(field.type);
  switch (field.type) {
    case "bool":
      return String(value === 1);
    case "double":
      if (!Number.isFinite(value)) return `"${value}"`;
      return Object.is(value, -0) ? "-0.0" : String(value);
    case "enum": {
      const name = dialect === "proto3" ? field.enum?.value[Number(value)]?.name : undefined;
      return name === undefined ? String(value) : `"${name}"`;
    }
    default:
      return field.type.endsWith("64") ? `"${value}"` : String(value);
  }
}
