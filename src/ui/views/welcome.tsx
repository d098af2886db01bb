import type { JSX } from "preact";
import { exporterHeaders } from "../../common/api/exporter-headers";
import type { Api } from "../data/api";
import { shellWord } from "../data/snippets";

const SAMPLE = '{"resourceLogs":[{"scopeLogs":[{"logRecords":[{"body":{"stringValue":"hello"}}]}]}]}';

/** How to point an application here, for a view that has nothing to show. */
export function Welcome({ what, api: { base, namespace, token } }: { what: string; api: Api }): JSX.Element {
  const headers = exporterHeaders(namespace, token && "TOKEN");
  const variables = [
    `OTEL_EXPORTER_OTLP_ENDPOINT=${shellWord(base)}`,
    headers && `OTEL_EXPORTER_OTLP_HEADERS=${shellWord(headers)}`,
  ];
  return (
    <div class="notice">
      <h2>No {what} yet</h2>
      <p>
        Point an application here, and what it exports shows up as it arrives. This address takes gRPC, HTTP protobuf
        and HTTP JSON alike.
      </p>
      <pre>
        {variables
          .filter(Boolean)
          .map((variable) => `export ${variable}`)
          .join("\n")}
      </pre>
      <p>Or send a log by hand:</p>
      <pre>{`curl ${shellWord(`${base}/v1/logs`)} -H 'Content-Type: application/json' \\\n  ${token && '-H "Authorization: Bearer $ODD_TOKEN" '}-d '${SAMPLE}'`}</pre>
    </div>
  );
}
