import type { OpenRequests } from "./open-requests";
import { withoutTracing } from "../common/otel-globals";

/** `fetch` with a capture's headers. The request counts as open until the whole response has come. @internal */
export async function fetchInCapture(
  { headers, requests }: { headers: Record<string, string>; requests: OpenRequests },
  input: string | URL | Request,
  init: RequestInit = {},
): Promise<Response> {
  const original = typeof input === "object" && "method" in input ? input : undefined;
  const merged = new Headers(init.headers ?? original?.headers);
  for (const [name, value] of Object.entries(headers)) merged.set(name, value);
  const end = requests.begin(
    (init.method ?? original?.method ?? "GET").toUpperCase(),
    original?.url ?? (input as string | URL).toString(),
  );
  try {
    // An SDK in this process would put a `traceparent` of its own on the request.
    return untilEnd(await withoutTracing(() => fetch(input, { ...init, headers: merged })), end);
  } catch (error) {
    end();
    throw error;
  }
}

/** The same response. Its body is read as it comes, since the test may never read it, and is kept until the test does. */
function untilEnd(response: Response, onEnd: () => void): Response {
  if (!response.body || isEventStream(response.headers.get("content-type"))) {
    onEnd();
    return response;
  }
  const reader = response.body.getReader();
  let isCancelled = false;
  const body = new ReadableStream<Uint8Array>({
    start(controller) {
      const copy = async (): Promise<void> => {
        for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read())
          controller.enqueue(chunk.value as Uint8Array);
        if (!isCancelled) controller.close();
      };
      void copy()
        .catch((error: unknown) => controller.error(error))
        .finally(onEnd);
    },
    cancel(reason) {
      isCancelled = true;
      return reader.cancel(reason);
    },
  });
  // The constructor refuses a status past 599, and cannot be given the rest.
  const { status, statusText, ok, headers, url, redirected, type } = response;
  const copy = new Response(body, { status: status < 600 ? status : 500, headers });
  for (const [name, value] of Object.entries({ status, statusText, ok, url, redirected, type }))
    Object.defineProperty(copy, name, { value });
  return copy;
}

/** Such a response need never end. @internal */
export function isEventStream(contentType: string | null | undefined): boolean {
  return /^\s*text\/event-stream/i.test(contentType ?? "");
}
