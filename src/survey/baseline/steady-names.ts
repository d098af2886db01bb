// Names as a baseline has them: the same in every run. Stored baselines hold them, so a change here needs a new format.
import { clip } from "../../common/text/quote";
import { withPlaceholders } from "../../common/trace/mask";
import { standardNames } from "../../verdict/standard-names";
import { MAX_NAME_LENGTH } from "../pass";

/** Masking can shorten a name a lot, so more is read than is kept. */
const MAX_READ_LENGTH = 10 * MAX_NAME_LENGTH;
const QUERY_STRING = /\?[\w%[\]-]+=\S*/g;
const EMAIL_ADDRESS = /[\w.+-]+@[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}/gi;
/** As in `messages.0.role` or `items[2]`. */
const INDEX = /(?<=\.)\d+(?=\.|$)|(?<=\[)\d+(?=\])/g;

let templates: string[] | undefined;

/** The name of a span or an event, with placeholders for whatever changes from call to call. */
export function steadyName(name: string): string {
  const withoutValues = name
    .slice(0, MAX_READ_LENGTH)
    .replace(QUERY_STRING, "?{query}")
    .replace(EMAIL_ADDRESS, "{email}");
  return clip(withPlaceholders(withoutValues), MAX_NAME_LENGTH);
}

/** A key with `*` in place of an index, and of whatever follows a standard template such as `http.request.header`. */
export function steadyKey(key: string): string {
  templates ??= standardNames()
    .attributes.filter(({ isTemplate }) => isTemplate)
    .map(({ name }) => `${name}.`);
  const template = templates.find((prefix) => key.startsWith(prefix));
  return template === undefined ? steadyName(key.slice(0, MAX_READ_LENGTH).replace(INDEX, "*")) : `${template}*`;
}

/** An SDK that is given no name adds that of its program, which may be a path on this machine. */
export function steadyService(service: string): string {
  return service.startsWith("unknown_service") ? "unknown_service" : service;
}
