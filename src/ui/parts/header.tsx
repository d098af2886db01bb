import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Collected } from "../data/collector";
import { type Go, hrefOf, type Place, type View, viewOf, VIEWS } from "../data/place";

const LINK_TEXT = { connecting: "Connecting", live: "Live", gone: "Disconnected", locked: "Locked" };
const THEME_KEY = "odd-theme";

interface Props {
  place: Place;
  go: Go;
  collected: Collected;
  isPaused: boolean;
}

export function Header({ place, go, collected: { link, stats, kept }, isPaused }: Props): JSX.Element {
  const refused = Object.values(stats?.sinceReset ?? {}).reduce((sum, { refusedExports }) => sum + refusedExports, 0);
  const tab = (view: View): JSX.Element => {
    const signal = VIEWS[view];
    const onClick = (event: MouseEvent): void => {
      event.preventDefault();
      go(viewOf(view), "push");
    };
    return (
      <a
        key={view}
        href={hrefOf(viewOf(view))}
        aria-current={view === place.view ? "page" : undefined}
        onClick={onClick}
      >
        {view[0].toUpperCase() + view.slice(1)}
        {signal !== undefined && kept[signal].length > 0 && <i class="dot" title={`Has ${signal}`} />}
        {view === "exports" && refused > 0 && <span class="badge bad">{refused} refused</span>}
      </a>
    );
  };
  const state = link === "live" && isPaused ? "paused" : link;
  return (
    <header class="top">
      <h1>
        <img src="/odd.svg" alt="" width={20} height={20} /> odd-harness
      </h1>
      <nav aria-label="Views">{(Object.keys(VIEWS) as View[]).map(tab)}</nav>
      <NamespaceBox key={place.namespace} namespace={place.namespace} known={stats?.namespaces ?? []} go={go} />
      <span class={`link ${state}`} role="status">
        {state === "paused" ? "Paused" : LINK_TEXT[state]}
      </span>
      <ThemeButton />
    </header>
  );
}

function NamespaceBox({ namespace, known, go }: { namespace: string; known: string[]; go: Go }): JSX.Element {
  return (
    <label class="namespace">
      <span class="muted">Namespace</span>
      <input
        list="namespaces"
        placeholder="all"
        spellcheck={false}
        defaultValue={namespace}
        onChange={({ currentTarget }) => go({ namespace: currentTarget.value.trim(), selected: "", row: "" }, "push")}
      />
      <datalist id="namespaces">
        {known.toSorted().map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </label>
  );
}

/** The page follows the system until this is pressed. */
function ThemeButton(): JSX.Element {
  const [theme, setTheme] = useState(localStorage.getItem(THEME_KEY) ?? "");
  useEffect(() => {
    document.documentElement.dataset.theme = theme;
    localStorage.setItem(THEME_KEY, theme);
  }, [theme]);
  const toggle = (): void => {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const opposite = system === "dark" ? "light" : "dark";
    // An empty theme follows the system.
    setTheme((theme || system) === system ? opposite : "");
  };
  return (
    <button
      class="quiet"
      aria-label="Switch between light and dark"
      title="Switch between light and dark"
      onClick={toggle}
    >
      ◐
    </button>
  );
}
