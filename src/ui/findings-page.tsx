import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Report } from "../common/api/findings";
import { messageOf } from "../common/refusal";
import { plural } from "../common/text/units";
import type { Api } from "./data/api";
import type { Go, Place } from "./data/place";
import { repeat } from "./data/repeat";
import { Service } from "./parts/values";
import { Findings } from "./views/findings";
import { Welcome } from "./views/welcome";

const POLL_MS = 3000;

/** What a check finds in the server's cache. */
export function FindingsPage({ api, place, go }: { api: Api; place: Place; go: Go }): JSX.Element {
  const [report, setReport] = useState<Report>();
  const [problem, setProblem] = useState<string>();
  useEffect(
    () =>
      repeat(POLL_MS, async () => {
        try {
          const latest = await api.get<Report>("/query/v1/findings");
          // Findings stay when their records expire, as the records themselves do on this page.
          setReport((earlier) => (latest.count === 0 && earlier ? earlier : latest));
          setProblem(undefined);
        } catch (error) {
          setProblem(messageOf(error));
        }
      }),
    [api],
  );
  const body = ({ count, findings }: Report): JSX.Element => {
    if (count === 0) return <Welcome what="records to check" api={api} />;
    if (findings.length === 0) return <p class="note">Nothing breaks the conventions.</p>;
    return <Findings {...{ findings, place, go }} />;
  };
  return (
    <>
      <div class="toolbar">
        <span class="muted">Instrumentation Score</span>
        {Object.entries(report?.scores ?? {}).map(([name, score]) => (
          <span key={name}>
            <Service name={name} /> <b>{score}</b>
          </span>
        ))}
      </div>
      <p class="problem bad" role="alert" hidden={problem === undefined}>
        {problem}
      </p>
      <main>{report && body(report)}</main>
      <footer>
        <span>{report && `${plural(report.findings.length, "finding")} in ${plural(report.count, "record")}`}</span>
        <span>The standard names alone. For a registry, use odd check --registry.</span>
      </footer>
    </>
  );
}
