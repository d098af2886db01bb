import { fails, type Level, type Report } from "../common/api/findings";
import { printable } from "../common/text/quote";

/** A test case for each finding, and one for the check itself, so that a clean run is not an empty one. */
export function toJunit({ findings, doubt }: Report, failOn: Level | undefined): string {
  const cases = [
    {
      group: "odd check",
      name: "all telemetry was checked",
      type: "doubt",
      problem: doubt,
      detail: "",
      isFailure: doubt !== undefined,
    },
    ...findings.map(({ id, level, signal, service, subject, count, message, example }) => ({
      group: `${service}.${signal}`,
      name: `${id} ${subject}`,
      type: level,
      problem: message,
      detail: `×${count}, as in ${example}`,
      isFailure: fails(level, failOn),
    })),
  ];
  const lines = cases.map(({ group, name, type, problem = "", detail, isFailure }) => {
    const body = isFailure
      ? `<failure type="${type}" message="${escaped(problem)}">${escaped(detail)}</failure>`
      : problem && `<system-out>${escaped(`${type}: ${problem} ${detail}`)}</system-out>`;
    return `    <testcase classname="${escaped(group)}" name="${escaped(name)}">${body}</testcase>`;
  });
  const totals = `tests="${cases.length}" failures="${cases.filter(({ isFailure }) => isFailure).length}"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite name="odd check" ${totals}>`,
    ...lines,
    "  </testsuite>",
    "</testsuites>",
    "",
  ].join("\n");
}

function escaped(text: string): string {
  return printable(text)
    .replace(/[\ufffe\uffff]/g, "\ufffd")
    .replace(/[<>&"]/g, (char) => `&#${char.charCodeAt(0)};`);
}
