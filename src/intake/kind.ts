import type { DescMessage, DescService } from "@bufbuild/protobuf";
import { type Layout, layoutOf } from "../codec/wire/layout";
import { KIND_NAMES, type KindName } from "../common/api/kinds";

/** All that the store, the query loop and the filter compiler know of a kind of record. */
export interface Kind {
  readonly name: KindName;
  readonly noun: string;
  readonly queryService: DescService;
  readonly queryRequest: DescMessage;
  /** What a query gives for each record. */
  readonly flat: DescMessage;
  /** The message that is kept, and the one that filters are matched against. */
  readonly stored: Layout;
  readonly searchable: Layout;
  /** The tables that its records refer to. */
  readonly dictionary?: Layout;
  /** The fields that lead from `searchable` to what a person would call a record. */
  readonly title: string[];
}

/** Unless another message is given, records are kept as the flat ones that queries give. */
export function describeKind(name: KindName, queryService: DescService, title: string[], message?: Layout): Kind {
  const { input: queryRequest, output: flat } = queryService.method.streamQuery;
  const stored = message ?? layoutOf(flat);
  return { name, noun: KIND_NAMES[name].noun, queryService, queryRequest, flat, stored, searchable: stored, title };
}
