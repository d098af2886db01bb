import type { ComponentChildren, JSX } from "preact";

interface Props {
  label: string;
  title: ComponentChildren;
  actions?: ComponentChildren;
  onClose: () => void;
  children: ComponentChildren;
}

/** The details of whatever is selected. */
export function Panel({ label, title, actions, onClose, children }: Props): JSX.Element {
  return (
    <aside class="panel" aria-label={label} onKeyDown={({ key }) => key === "Escape" && onClose()}>
      <header>
        <h2>{title}</h2>
        {actions}
        <button class="quiet" aria-label={`Close ${label.toLowerCase()}`} onClick={onClose}>
          ✕
        </button>
      </header>
      <div class="panel-body" tabIndex={0}>
        {children}
      </div>
    </aside>
  );
}
