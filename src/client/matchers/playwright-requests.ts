import type { APIRequestContext, APIResponse, BrowserContext, Page, Request, Route } from "@playwright/test";
import type { Capture } from "../capture";
import { isEventStream } from "../capture-fetch";
import { connectionOf } from "../finders";

type UrlTest = (url: string) => boolean;

/** Puts the capture's headers on the browser's requests to the application, and has verdicts wait for their responses. */
export async function followBrowser(context: BrowserContext, capture: Capture, isOwn: UrlTest): Promise<void> {
  const { headers } = capture;
  const keepHeaders = (target: BrowserContext | Page): (() => Promise<unknown>) => {
    const route = target.route.bind(target);
    const unrouteAll = target.unrouteAll?.bind(target);
    const addOwnRoute = (): Promise<unknown> =>
      route(
        (url) => isOwn(url.href),
        (one) => passOn(one, headers),
      );
    // The newest route is asked first, and a test's own may never fall back on an older one.
    target.route = async (...args) => {
      const [added] = await Promise.all([route(...args), addOwnRoute()]);
      return added;
    };
    target.unrouteAll = async (...args) => {
      await unrouteAll(...args);
      await addOwnRoute();
    };
    return addOwnRoute;
  };
  context.on("page", keepHeaders);
  await keepHeaders(context)();

  const ends = new Map<Request, () => void>();
  const end = (request: Request): void => {
    ends.get(request)?.();
    ends.delete(request);
  };
  context.on("request", (request) => {
    if (isOwn(request.url()) && request.resourceType() !== "eventsource")
      ends.set(request, begin(capture, request.method(), request.url()));
  });
  context.on("response", (response) => isEventStream(response.headers()["content-type"]) && end(response.request()));
  context.on("requestfinished", end).on("requestfailed", end);
  // Playwright says nothing more of the requests of a page that has closed, or that has gone on to another document.
  context.on("page", (page) => {
    const endAll = (isOver: (request: Request) => boolean): void => [...ends.keys()].filter(isOver).forEach(end);
    page.on("close", () => endAll((request) => frameOf(request)?.page() === page));
    page.on("framedetached", (frame) => endAll((request) => frameOf(request) === frame));
    page.on("response", (response) => {
      const navigation = response.request();
      if (navigation.isNavigationRequest())
        endAll((request) => request !== navigation && frameOf(request) === frameOf(navigation));
    });
  });
}

/** The same for Playwright's own HTTP client, whose `get`, `post` and the rest all go through `fetch`. */
export function followApi(request: APIRequestContext, capture: Capture, isOwn: UrlTest): void {
  const fetch = request.fetch.bind(request);
  const fetchWithHeaders = (...[target, options = {}]: Parameters<typeof fetch>): Promise<APIResponse> => {
    const url = typeof target === "string" ? target : target.url();
    if (!isOwn(url)) return fetch(target, options);
    const own = options.headers ?? (typeof target === "string" ? {} : target.headers());
    const end = begin(capture, options.method ?? "GET", url);
    return fetch(target, { ...options, headers: { ...own, ...capture.headers } }).finally(end);
  };
  request.fetch = fetchWithHeaders;
}

/** A later handler may give headers of its own, in place of all the request's. */
function passOn(route: Route, headers: Record<string, string>): Promise<void> {
  for (const name of ["continue", "fallback", "fetch"] as const) {
    const original = route[name].bind(route) as (options?: { headers?: Record<string, string> }) => Promise<never>;
    route[name] = (options: Parameters<typeof original>[0] = {}) =>
      original({ ...options, headers: { ...(options.headers ?? route.request().headers()), ...headers } });
  }
  return route.fallback();
}

function begin(capture: Capture, method: string, url: string): () => void {
  return connectionOf(capture)?.requests?.begin(method, url) ?? ((): void => {});
}

/** Undefined for a service worker's request, and for one whose frame does not exist yet. */
function frameOf(request: Request): ReturnType<Request["frame"]> | undefined {
  try {
    return request.frame();
  } catch {
    return undefined;
  }
}
