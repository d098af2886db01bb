import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Api } from "../data/api";
import { SNIPPETS, type Subject } from "../data/snippets";

const COPIED_SHOWN_MS = 1500;

export function CopyButtons({ subject, api, label }: { subject: Subject; api: Api; label: string }): JSX.Element {
  const snippets = Object.entries(SNIPPETS).map(([name, write]) => [name, () => write(subject, api)] as const);
  return <Copy label={label} snippets={Object.fromEntries(snippets)} />;
}

export function Copy({ snippets, label }: { snippets: Record<string, () => string>; label: string }): JSX.Element {
  const [copied, setCopied] = useState("");
  useEffect(() => {
    // A later click may land just before this is cleared.
    const timer = setTimeout(() => setCopied((latest) => (latest === copied ? "" : latest)), COPIED_SHOWN_MS);
    return () => clearTimeout(timer);
  }, [copied]);
  const copy = async (name: string): Promise<void> => {
    const snippet = snippets[name]();
    try {
      await navigator.clipboard.writeText(snippet);
      setCopied(name);
    } catch {
      // A page that is neither on loopback nor on TLS has no clipboard.
      prompt("Copy this:", snippet);
    }
  };
  return (
    <div class="copy" role="group" aria-label={label}>
      <span class="muted" aria-live="polite">
        {copied ? "Copied" : "Copy as"}
      </span>
      {Object.keys(snippets).map((name) => (
        <button key={name} class={name === copied ? "done" : ""} onClick={() => void copy(name)}>
          {name}
        </button>
      ))}
    </div>
  );
}
