import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { Api } from "./data/api";
import { type Collected, Collector } from "./data/collector";
import { usePlace, VIEWS } from "./data/place";
import { useFrozen } from "./data/use-frozen";
import { ExportsPage } from "./exports-page";
import { FindingsPage } from "./findings-page";
import { Header } from "./parts/header";
import { RecordsPage } from "./records-page";
import { TestsPage } from "./tests-page";
import { Unlock } from "./views/unlock";

const TOKEN_KEY = "odd-token";

export function App(): JSX.Element {
  const [place, go] = usePlace();
  const [token, setToken] = useState(sessionStorage.getItem(TOKEN_KEY) ?? "");
  const [isPaused, setPaused] = useState(false);
  const [clears, setClears] = useState(0);
  const collector = useMemo(() => new Collector(new Api(place.namespace, token)), [place.namespace, token]);
  const [latest, setLatest] = useState<{ from: Collector; collected: Collected }>();
  useEffect(() => collector.start((collected) => setLatest({ from: collector, collected })), [collector]);
  useEffect(() => sessionStorage.setItem(TOKEN_KEY, token), [token]);

  const collected: Collected =
    latest?.from === collector ? latest.collected : { link: "connecting", kept: collector.kept };
  const { link, problem } = collected;
  const kept = useFrozen(link === "connecting" ? undefined : collector.kept, isPaused, `${clears} ${place.namespace}`);
  const signal = VIEWS[place.view];
  const controls = {
    isPaused,
    onPause: (): void => setPaused(!isPaused),
    onClear(): void {
      collector.clear();
      setClears(clears + 1);
      go({ selected: "", row: "" });
    },
  };

  const page = (): JSX.Element | null => {
    if (link === "locked")
      return (
        <main>
          <Unlock wasWrong={token !== ""} onToken={setToken} />
        </main>
      );
    if (kept === undefined) return null;
    if (place.view === "findings") return <FindingsPage key={place.namespace} api={collector.api} {...{ place, go }} />;
    if (place.view === "tests")
      return <TestsPage key={place.namespace} api={collector.api} {...{ controls, place, go }} />;
    if (signal === undefined)
      return <ExportsPage key={place.namespace} api={collector.api} {...{ controls, place, go }} />;
    return <RecordsPage key={signal} {...{ signal, kept, collector, clears, controls, place, go }} />;
  };
  return (
    <>
      <Header {...{ place, go, collected, isPaused }} />
      {(link === "gone" || (link === "live" && problem)) && (
        <p class="problem warn banner" role="alert">
          {problem ??
            "The server is gone. What the page has shown stays, and it will reconnect when the server is back."}
        </p>
      )}
      {page()}
    </>
  );
}
