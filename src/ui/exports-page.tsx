import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { ExportRequest } from "../common/api/control";
import { plural } from "../common/text/units";
import type { Api } from "./data/api";
import type { Go, Place } from "./data/place";
import { useItems } from "./data/use-items";
import { type Controls, Toolbar } from "./parts/toolbar";
import { Exports, hasProblems } from "./views/exports";
import { Welcome } from "./views/welcome";

const TROUBLED = "problems";

/** The journal, newest first. */
export function ExportsPage({
  api,
  controls,
  place,
  go,
}: {
  api: Api;
  controls: Controls;
  place: Place;
  go: Go;
}): JSX.Element {
  const { latest, shown: journal } = useItems<ExportRequest>(api, "/control/v1/requests", controls.isPaused);
  const [clearedAt, setClearedAt] = useState("");
  const onlyTroubled = place.filter === TROUBLED;
  const requests = useMemo(
    () => journal?.filter((request) => request.time > clearedAt && (!onlyTroubled || hasProblems(request))) ?? [],
    [journal, clearedAt, onlyTroubled],
  );

  return (
    <>
      <Toolbar
        {...controls}
        onClear={() => setClearedAt(latest?.at(0)?.time ?? "")}
        download={{ name: "exports", items: () => requests }}
      >
        <label class="check">
          <input type="checkbox" checked={onlyTroubled} onChange={() => go({ filter: onlyTroubled ? "" : TROUBLED })} />
          Only refusals and warnings
        </label>
      </Toolbar>
      <main>
        {requests.length > 0 || onlyTroubled ? (
          <Exports {...{ requests, place, go }} />
        ) : (
          journal && <Welcome what="exports" api={api} />
        )}
      </main>
      <footer>
        <span>{plural(requests.length, "export")}</span>
        <span>The server remembers the latest 500 good exports, and the latest 500 others.</span>
      </footer>
    </>
  );
}
