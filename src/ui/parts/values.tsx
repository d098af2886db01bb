import type { ComponentChildren, JSX } from "preact";
import type { PlainAttributes, PlainOrigin, PlainValue } from "../../common/api/plain";
import { clip } from "../../common/text/quote";
import { hueOf } from "../data/hues";
import { type Go, hrefOf, type Place, viewOf } from "../data/place";

const MAX_ENTRIES = 200;
const MAX_TEXT_LENGTH = 20_000;

/** Any value, to any depth. Strings are quoted, since "200" and 200 are not the same to a query. */
export function Value({ value }: { value: PlainValue }): JSX.Element {
  if (typeof value === "string") return <span class="string">"{clip(value, MAX_TEXT_LENGTH)}"</span>;
  if (typeof value !== "object" || value === null) return <span class="scalar">{String(value)}</span>;
  const entries = Object.entries(value);
  if (entries.length === 0) return <span class="scalar">{Array.isArray(value) ? "[]" : "{}"}</span>;
  return (
    <dl class="values">
      {entries.slice(0, MAX_ENTRIES).map(([key, entry]) => (
        <div key={key}>
          <dt>{Array.isArray(value) ? `[${key}]` : key}</dt>
          <dd>
            <Value value={entry} />
          </dd>
        </div>
      ))}
      {entries.length > MAX_ENTRIES && <div class="muted">and {entries.length - MAX_ENTRIES} more</div>}
    </dl>
  );
}

export function Section({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <section>
      <h3>{title}</h3>
      {children}
    </section>
  );
}

export function Attributes({ title, of }: { title: string; of: PlainAttributes }): JSX.Element | null {
  return Object.keys(of).length === 0 ? null : (
    <Section title={title}>
      <Value value={of} />
    </Section>
  );
}

export function Origin({ of: { resource, scope } }: { of: PlainOrigin }): JSX.Element {
  const { name, version, attributes } = scope;
  return (
    <>
      <Attributes title="Resource" of={resource} />
      <Attributes title="Scope" of={{ ...(name && { name }), ...(version && { version }), ...attributes }} />
    </>
  );
}

/** A list of named facts. Those that are undefined or empty are left out. */
export function Facts({ of }: { of: Record<string, ComponentChildren> }): JSX.Element {
  return (
    <dl class="values facts">
      {Object.entries(of)
        .filter(([, fact]) => fact !== undefined && fact !== "")
        .map(([name, fact]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{fact}</dd>
          </div>
        ))}
    </dl>
  );
}

export function Service({ name }: { name: string | undefined }): JSX.Element {
  return (
    <span class="service" style={hueOf(name)}>
      {name ?? "no service"}
    </span>
  );
}

export function TraceLink({
  traceId,
  spanId,
  go,
  isInRow,
}: {
  traceId: string;
  spanId?: string;
  go: Go;
  isInRow?: boolean;
}): JSX.Element {
  return (
    <PlaceLink place={viewOf("traces", traceId, spanId)} {...{ go, isInRow }}>
      {isInRow ? traceId.slice(0, 8) : traceId}
    </PlaceLink>
  );
}

interface LinkProps {
  place: Partial<Place>;
  go: Go;
  isInRow?: boolean;
  children: ComponentChildren;
}

export function PlaceLink({ place, go, isInRow, children }: LinkProps): JSX.Element {
  const onClick = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    go(place, "push");
  };
  return (
    <a
      class="mono"
      href={hrefOf(place)}
      tabIndex={isInRow ? -1 : 0}
      onClick={onClick}
      onPointerDown={(event) => event.stopPropagation()}
    >
      {children}
    </a>
  );
}
