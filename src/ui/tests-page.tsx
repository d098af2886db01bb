import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { CaptureRecord } from "../common/api/captures";
import { plural } from "../common/text/units";
import type { Api } from "./data/api";
import type { Go, Place } from "./data/place";
import { useItems } from "./data/use-items";
import { type Controls, Toolbar } from "./parts/toolbar";
import { hasFailuresOrDoubts, Tests } from "./views/tests";

const MAX_LISTED = 2000;
const TROUBLED = "problems";

interface Props {
  api: Api;
  controls: Controls;
  place: Place;
  go: Go;
}

/** The record of captures, newest first. */
export function TestsPage({ api, controls, place, go }: Props): JSX.Element {
  const route = `/control/v1/captures?messages&last=${MAX_LISTED}`;
  const { latest, shown } = useItems<CaptureRecord>(api, route, controls.isPaused);
  const [clearedAt, setClearedAt] = useState("");
  const onlyTroubled = place.filter === TROUBLED;
  const captures = useMemo(
    () =>
      shown?.filter((capture) => capture.openedAt > clearedAt && (!onlyTroubled || hasFailuresOrDoubts(capture))) ?? [],
    [shown, clearedAt, onlyTroubled],
  );

  return (
    <>
      <Toolbar
        {...controls}
        onClear={() => setClearedAt(latest?.at(0)?.openedAt ?? "")}
        download={{ name: "tests", items: () => captures }}
      >
        <label class="check">
          <input type="checkbox" checked={onlyTroubled} onChange={() => go({ filter: onlyTroubled ? "" : TROUBLED })} />
          Only failures and doubts
        </label>
      </Toolbar>
      <main>
        {captures.length > 0 || onlyTroubled ? (
          <Tests {...{ captures, place, go }} />
        ) : (
          shown && (
            <div class="notice">
              <h2>No tests yet</h2>
              <p>
                A test shows here once it opens a capture in this harness. Run your tests with{" "}
                <code>ODD_URL={api.base}</code>, and call <code>connectHarness().capture()</code> in each.
              </p>
            </div>
          )
        )}
      </main>
      <footer>
        <span>{plural(captures.length, "test")}</span>
        <span>The newest {plural(MAX_LISTED, "capture")} are listed.</span>
      </footer>
    </>
  );
}
