import { useEffect, useState } from "preact/hooks";

export const VIEWS = {
  traces: "spans",
  tests: undefined,
  logs: "logs",
  metrics: "metrics",
  profiles: "profiles",
  findings: undefined,
  exports: undefined,
} as const;
export type View = keyof typeof VIEWS;

/** All that the URL says, so that a link shows someone else the same thing. */
export interface Place {
  namespace: string;
  view: View;
  filter: string;
  /** A trace id, a log's, a capture's or an export's id, or a metric's key. */
  selected: string;
  /** The row within the selected trace. */
  row: string;
}

export type Go = (change: Partial<Place>, how?: "push" | "replace") => void;

function read(): Place {
  const parameters = new URLSearchParams(location.search);
  const [namespace, view, filter, selected, row] = ["namespace", "view", "filter", "selected", "row"].map(
    (name) => parameters.get(name) ?? "",
  );
  return { namespace, view: Object.hasOwn(VIEWS, view) ? (view as View) : "traces", filter, selected, row };
}

export function hrefOf(change: Partial<Place>): string {
  const place = { ...read(), ...change };
  const stated = Object.entries(place).filter(
    ([name, value]) => value !== "" && !(name === "view" && value === "traces"),
  );
  return stated.length === 0 ? "/" : `/?${new URLSearchParams(stated).toString()}`;
}

/** The change that opens a view afresh. */
export function viewOf(view: View, selected = "", row = ""): Partial<Place> {
  return { view, filter: "", selected, row };
}

export function usePlace(): [Place, Go] {
  const [place, setPlace] = useState(read);
  useEffect(() => {
    const onBack = (): void => setPlace(read());
    addEventListener("popstate", onBack);
    return () => removeEventListener("popstate", onBack);
  }, []);
  const go: Go = (change, how = "replace") => {
    history[how === "push" ? "pushState" : "replaceState"](null, "", hrefOf(change));
    setPlace(read());
  };
  return [place, go];
}
