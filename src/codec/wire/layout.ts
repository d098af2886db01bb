import { type DescEnum, type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";

/** https://protobuf.dev/programming-guides/encoding/#structure */
export const enum Wire {
  Varint = 0,
  Fixed64 = 1,
  Length = 2,
  GroupStart = 3,
  GroupEnd = 4,
  Fixed32 = 5,
}

const SCALARS = {
  [ScalarType.STRING]: ["string", Wire.Length],
  [ScalarType.BYTES]: ["bytes", Wire.Length],
  [ScalarType.BOOL]: ["bool", Wire.Varint],
  [ScalarType.DOUBLE]: ["double", Wire.Fixed64],
  [ScalarType.INT32]: ["int32", Wire.Varint],
  [ScalarType.UINT32]: ["uint32", Wire.Varint],
  [ScalarType.SINT32]: ["sint32", Wire.Varint],
  [ScalarType.FIXED32]: ["fixed32", Wire.Fixed32],
  [ScalarType.INT64]: ["int64", Wire.Varint],
  [ScalarType.UINT64]: ["uint64", Wire.Varint],
  [ScalarType.FIXED64]: ["fixed64", Wire.Fixed64],
  [ScalarType.SFIXED64]: ["sfixed64", Wire.Fixed64],
} as const;

export type FieldType = (typeof SCALARS)[keyof typeof SCALARS][0] | "enum" | "message";

/** A field's descriptor, flattened into one shape so that hot loops stay monomorphic. */
export interface Field {
  readonly parent: Layout;
  readonly name: string;
  readonly jsonName: string;
  readonly number: number;
  /** The field's position in `Layout.fields`. */
  readonly index: number;
  readonly type: FieldType;
  readonly wire: Wire;
  readonly repeated: boolean;
  /** A map is a repeated message of a key and a value. */
  readonly isMap: boolean;
  /** Being absent differs from holding the default: true of oneof members and `optional` fields. */
  readonly optional: boolean;
  /** A bit shared by the fields of which a message holds at most one. Zero for a repeated field. */
  readonly slot: number;
  readonly message: Layout | undefined;
  readonly enum: DescEnum | undefined;
}

/** A message's descriptor, in the form that the readers and writers of bytes use. */
export interface Layout {
  /** Small and dense, so that other modules can keep tables in arrays. */
  readonly id: number;
  readonly typeName: string;
  readonly fields: Field[];
  readonly byNumber: (Field | undefined)[];
}

const layouts = new Map<DescMessage, Layout>();
let layoutCount = 0;

export function layoutOf(desc: DescMessage): Layout {
  let layout = layouts.get(desc);
  if (layout === undefined) {
    layout = emptyLayout(desc.typeName);
    layouts.set(desc, layout); // before its fields, since messages nest in themselves
    for (const field of desc.fields.map(flatten)) {
      layout.fields.push(field);
      layout.byNumber[field.number] = field;
    }
  }
  return layout;
}

export function fieldOf(layout: Layout, name: string): Field {
  const field = layout.fields.find((candidate) => candidate.name === name);
  if (field === undefined) throw new Error(`${layout.typeName} has no field ${name}`);
  return field;
}

function emptyLayout(typeName: string): Layout {
  return { id: layoutCount++, typeName, fields: [], byNumber: [] };
}

function flatten(desc: DescField, index: number): Field {
  const isMap = desc.fieldKind === "map";
  const [type, wire] = isMap ? (["message", Wire.Length] as const) : typeOf(desc);
  const repeated = desc.fieldKind === "list" || isMap;
  return {
    parent: layoutOf(desc.parent),
    name: desc.name,
    jsonName: desc.jsonName,
    number: desc.number,
    index,
    type,
    wire,
    repeated,
    isMap,
    optional: desc.oneof !== undefined || desc.proto.proto3Optional,
    slot: repeated ? 0 : 1 << desc.parent.members.indexOf(desc.oneof ?? desc),
    message: isMap ? entryOf(desc) : desc.message && layoutOf(desc.message),
    enum: desc.enum,
  };
}

/** Every map here has strings for keys and scalars for values. */
function entryOf(map: DescField): Layout {
  const parent = emptyLayout(`${map.parent.typeName}.${map.name}`);
  for (const [index, name] of ["key", "value"].entries()) {
    const [type, wire] = index === 0 ? SCALARS[ScalarType.STRING] : typeOf(map);
    const number = index + 1;
    const slot = 1 << index;
    const field: Field = {
      parent,
      name,
      jsonName: name,
      number,
      index,
      type,
      wire,
      repeated: false,
      isMap: false,
      optional: false,
      slot,
      message: undefined,
      enum: undefined,
    };
    parent.fields[index] = field;
    parent.byNumber[number] = field;
  }
  return parent;
}

function typeOf(desc: DescField): readonly [FieldType, Wire] {
  if (desc.message !== undefined) return ["message", Wire.Length];
  if (desc.enum !== undefined) return ["enum", Wire.Varint];
  if (desc.scalar in SCALARS) return SCALARS[desc.scalar as keyof typeof SCALARS];
  throw new Error(`${desc.toString()} has a type that no schema here was expected to use`);
}
