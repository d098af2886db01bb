const PREFIX = "(?:[YZEPTGMkhdcmunpfazy]|da|[KMGT]i)";
const METRIC_ATOM =
  "(?:s|m|g|By|bit|Bd|Hz|W|J|V|A|K|N|Pa|C|F|S|T|H|Ohm|Wb|Cel|mol|cd|lm|lx|rad|sr|l|L|t|bar|eV|eq|osm|kat|Gy|Sv|Bq|cal|U|m\\[(?:Hg|H2O)\\]|B(?:\\[\\w+\\])?)";
const OTHER_ATOM = "(?:%|min|h|d|wk|mo|a|deg|10[*^]|\\[[\\w']+\\])";
const ANNOTATION = "\\{[!-z|~]*\\}";
const COMPONENT = new RegExp(
  `^(?:(?:(?:${PREFIX}?${METRIC_ATOM}|${OTHER_ATOM})(?:[+-]?\\d+)?|\\d+)(?:${ANNOTATION})?|${ANNOTATION})$`,
);

/** Whether a unit is written in UCUM's case-sensitive syntax, with the atoms that telemetry has a use for. */
export function isUcum(unit: string): boolean {
  const components = unit
    .replace(/\{[^}]*\}/g, (annotation) => annotation.replace(/[./()]/g, "_"))
    .replace(/^\/|[()]/g, "")
    .split(/[./]/);
  return unit.length <= 200 && components.every((component) => COMPONENT.test(component));
}
