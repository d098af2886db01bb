import type { ComponentChildren, JSX } from "preact";
import { useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";

/** Also in styles/lists.css. */
const ROW_HEIGHT = 30;
const OVERSCAN = 6;

interface Props<Row> {
  label: string;
  class: string;
  heading: ComponentChildren;
  rows: readonly Row[];
  keyOf: (row: Row) => string;
  classOf?: (row: Row) => string;
  render: (row: Row) => ComponentChildren;
  selected: string;
  onSelect: (key: string) => void;
}

/** A list of any length that draws only the rows in sight, and is worked with the arrow keys. */
export function List<Row>({
  label,
  heading,
  rows,
  keyOf,
  classOf,
  render,
  selected,
  onSelect,
  class: name,
}: Props<Row>): JSX.Element {
  const id = useId();
  const scroller = useRef<HTMLDivElement>(null);
  const anchor = useRef<{ key: string; index: number }>();
  const [{ top, height }, setViewport] = useState({ top: 0, height: innerHeight });
  const indexOf = (key: string): number => (key === "" ? -1 : rows.findIndex((row) => keyOf(row) === key));

  const measure = (): void => {
    const { scrollTop = 0, clientHeight = 0 } = scroller.current ?? {};
    const index = Math.floor(scrollTop / ROW_HEIGHT);
    anchor.current = scrollTop > 0 && index < rows.length ? { key: keyOf(rows[index]), index } : undefined;
    setViewport({ top: scrollTop, height: clientHeight });
  };
  useEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) =>
      setViewport((viewport) => ({ ...viewport, height: contentRect.height })),
    );
    if (scroller.current) observer.observe(scroller.current);
    return () => observer.disconnect();
  }, []);
  // New rows come in at the top. Someone who has scrolled down keeps what they were reading in place.
  useLayoutEffect(() => {
    const moved = anchor.current ? indexOf(anchor.current.key) : -1;
    if (!scroller.current || !anchor.current || moved < 0) return;
    scroller.current.scrollTop += (moved - anchor.current.index) * ROW_HEIGHT;
    measure();
  }, [rows]);
  useLayoutEffect(() => {
    const element = scroller.current;
    const index = indexOf(selected);
    if (!element || index < 0) return;
    element.scrollTop = Math.min(
      index * ROW_HEIGHT,
      Math.max(element.scrollTop, (index + 1) * ROW_HEIGHT - element.clientHeight),
    );
  }, [selected]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const at = indexOf(selected);
    const page = Math.floor(height / ROW_HEIGHT);
    const moves: Record<string, number | undefined> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Home: 0,
      End: rows.length,
      Enter: at,
    };
    const to = moves[event.key];
    if (event.key === "Escape") onSelect("");
    if (to === undefined || rows.length === 0) return;
    event.preventDefault();
    onSelect(keyOf(rows[Math.min(Math.max(to, 0), rows.length - 1)]));
  };

  const first = Math.max(Math.floor(top / ROW_HEIGHT) - OVERSCAN, 0);
  const shown = rows.slice(first, first + Math.ceil(height / ROW_HEIGHT) + OVERSCAN * 2);
  const isSelectionShown = shown.some((row) => keyOf(row) === selected);
  return (
    <div class={`list ${name}`}>
      <div class="row heading">{heading}</div>
      <div
        class="scroller"
        ref={scroller}
        role="listbox"
        tabIndex={0}
        aria-label={label}
        aria-activedescendant={isSelectionShown ? id : undefined}
        onScroll={measure}
        onKeyDown={onKeyDown}
      >
        <div style={{ height: rows.length * ROW_HEIGHT, paddingTop: first * ROW_HEIGHT }}>
          {shown.map((row, i) => {
            const key = keyOf(row);
            return (
              <div
                key={key}
                id={key === selected ? id : undefined}
                class={`row ${classOf?.(row) ?? ""}`}
                role="option"
                aria-selected={key === selected}
                aria-setsize={rows.length}
                aria-posinset={first + i + 1}
                onPointerDown={() => onSelect(key)}
              >
                {render(row)}
              </div>
            );
          })}
        </div>
      </div>
    </div>
  );
}
