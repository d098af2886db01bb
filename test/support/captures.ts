import { randomBytes } from "node:crypto";
import type { Capture } from "odd-harness";
import { attrs, span } from "./otlp";

export const nanos = (ms: number) => `${Math.floor(ms)}000000`;
export const randomId = (bytes: number) => randomBytes(bytes).toString("hex");

/** A span that ended `agoMs` ago. In a traced capture it is a child of the injected parent, unless `more` says otherwise. */
export function spanIn({ traceId, headers }: Partial<Capture>, name: string, more = {}, agoMs = 0) {
  return span(name, {
    traceId: traceId ?? randomId(16),
    spanId: randomId(8),
    parentSpanId: headers?.traceparent?.split("-")[2],
    startTimeUnixNano: nanos(Date.now() - agoMs - 1),
    endTimeUnixNano: nanos(Date.now() - agoMs),
    ...more,
  });
}

/** The same export, from another service. */
export function from(service: string, request: object) {
  const [[key, [entry]]] = Object.entries(request);
  return { [key]: [{ ...entry, resource: { attributes: attrs({ "service.name": service }) } }] };
}

/** Awaits some work while `collect` is called again and again, as a periodic reader would. */
export async function whileCollecting<T>(collect: () => Promise<unknown>, work: Promise<T>) {
  let isDone = false;
  const done = work.finally(() => (isDone = true));
  done.catch(() => {});
  while (!isDone) await Promise.all([collect(), new Promise((resolve) => setTimeout(resolve, 4))]);
  return done;
}
