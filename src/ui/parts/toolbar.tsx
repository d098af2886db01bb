import type { ComponentChildren, JSX } from "preact";

/** The browser reads the file a moment after the click, and its URL must last until then. */
const DOWNLOAD_START_MS = 10_000;

export interface Controls {
  isPaused: boolean;
  onPause: () => void;
  onClear: () => void;
}

interface Props extends Controls {
  /** What Download saves, one JSON value a line. */
  download: { name: string; items: () => readonly unknown[] };
  children: ComponentChildren;
}

export function Toolbar({ isPaused, onPause, onClear, download, children }: Props): JSX.Element {
  const save = (): void => {
    const file = new Blob(
      download.items().map((item) => `${JSON.stringify(item)}\n`),
      { type: "application/x-ndjson" },
    );
    const href = URL.createObjectURL(file);
    Object.assign(document.createElement("a"), { href, download: `${download.name}.jsonl` }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_START_MS);
  };
  return (
    <div class="toolbar">
      {children}
      <button
        class={isPaused ? "primary" : ""}
        title="Hold the lists still. Records are still collected."
        onClick={onPause}
      >
        {isPaused ? "Resume" : "Pause"}
      </button>
      <button title="Empty this page. The server keeps its records." onClick={onClear}>
        Clear
      </button>
      <button title="Save what is listed, as JSON Lines" onClick={save}>
        Download
      </button>
    </div>
  );
}
