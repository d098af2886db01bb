import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { ShownSignal } from "../data/record-list";

const SETTLE_MS = 200;

const EXAMPLES: Record<ShownSignal, string> = {
  spans: "name=checkout duration>250ms attr.http.route~^/api",
  logs: "severity>=warn body~timeout service=shop",
  profiles: "service=shop attr.tier=gold",
  metrics: "name~^http type=histogram attr.tier=gold",
};

interface Props {
  signal: ShownSignal;
  filter: string;
  isInvalid: boolean;
  onChange: (filter: string) => void;
}

/** Keeps its own text, so that a keystroke redraws nothing else. */
export function FilterBox({ signal, filter, isInvalid, onChange }: Props): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const [text, setText] = useState(filter);
  const reported = useRef(filter);
  useEffect(() => {
    if (filter === reported.current) return;
    reported.current = filter;
    setText(filter);
  }, [filter]);
  useEffect(() => {
    if (text === reported.current) return undefined;
    const timer = setTimeout(() => {
      reported.current = text;
      onChange(text);
    }, SETTLE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      input.current?.focus();
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);

  return (
    <input
      ref={input}
      class="filter mono"
      type="search"
      aria-label="Filter"
      aria-invalid={isInvalid}
      aria-describedby="filter-error"
      placeholder={`Search (/) for a word, or filter as in ${EXAMPLES[signal]}`}
      spellcheck={false}
      autocomplete="off"
      value={text}
      onInput={({ currentTarget }) => setText(currentTarget.value)}
    />
  );
}
