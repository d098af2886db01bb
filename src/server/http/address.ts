import type { IncomingMessage } from "node:http";
import type { Transport } from "../../common/api/control";
import { ALL_ITEM_KINDS } from "../../common/api/kinds";
import { beginsLikeRoute, NAMESPACE_HEADER, parseNamespace } from "../../common/api/namespace";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { escapePattern } from "../../common/text/regex-and-glob";
import type { Delivery } from "../../store/deliveries";
import { INTAKES, OTLP_INTAKES } from "../intakes/all";
import type { Intake, RequestType } from "../intakes/intake";

/** Where a request is going, once its namespace is taken off. */
export interface Address extends RequestType {
  /** The path as it was sent, without the query string. */
  readonly path: string;
  readonly search: string;
  readonly route: string;
  namespace: string;
  /** Set on the routes that receive exports. */
  readonly intake: Intake | undefined;
  /** Why the request cannot be served, if its address is at fault. */
  refusal: Refusal | undefined;
  /** Set on an export, from its first byte. */
  delivery: Delivery | undefined;
  /** The export was turned away, and will be known when it comes again. */
  isExpectedAgain: boolean;
}

const EXPORT_ROUTES = new Map(INTAKES.flatMap((intake) => routesOf(intake).map((route) => [route, intake] as const)));

// Any path may begin with a namespace, so these find the route at its end.
const OTLP_PATH = new RegExp(endingIn(Object.values(OTLP_INTAKES).flatMap(({ paths }) => paths)));
/** A gRPC method, such as `/odd.v1.ExpectService/Expect`. A version such as `/v2.1/` is no name of a service. */
const RPC_PATH = /\/(?![vV]2\.1\/)\w+(?:\.\w+)+\/[A-Z]\w*$/;
const REST_PATH = `/(?:query|control)/v1/.*$|/healthz$|${endingIn(INTAKES.flatMap(({ paths }) => paths))}`;
const ROUTE = new RegExp(`${REST_PATH}|${RPC_PATH.source}`);
const ITEMS_PATH = `/(?:appinsights|appinsights/reset|${ALL_ITEM_KINDS.join("|")})$`;
/** Tried only where ROUTE fails, so that a namespace such as `Query/V1` or `appinsights` stays one. */
const ANY_CASE_ROUTE = new RegExp(`${REST_PATH}|${ITEMS_PATH}|/openapi\\.json$`, "i");

const UNROUTED = "/unrouted";
const ADDRESS = Symbol("address");

type Addressed = IncomingMessage & { [ADDRESS]: Address };

export function addressOf(request: IncomingMessage): Address {
  return (request as Addressed)[ADDRESS];
}

/** Works out a request's address, keeps it for `addressOf`, and returns the path that Fastify is to route by. */
export function resolveAddress(request: IncomingMessage): string {
  const url = request.url ?? "/";
  const mark = url.indexOf("?");
  const path = mark < 0 ? url : url.slice(0, mark);
  const mediaType = mediaTypeOf(request.headers["content-type"] ?? "");
  const [prefix, route] = EXPORT_ROUTES.has(path) ? ["", path] : splitRoute(tidied(path));
  const address: Address = {
    path,
    search: mark < 0 ? "" : url.slice(mark + 1),
    route,
    namespace: "",
    intake: EXPORT_ROUTES.get(route),
    transport: transportOf(mediaType, route),
    mediaType,
    refusal: undefined,
    delivery: undefined,
    isExpectedAgain: false,
  };
  (request as Addressed)[ADDRESS] = address;

  try {
    address.namespace = namespaceOf(undefined, request.headers[NAMESPACE_HEADER]);
    if (prefix === "") return routeFor(address);
    if (beginsLikeRoute(prefix.slice(1))) return UNROUTED;
    // A doubled export path is refused, but within its namespace, so that the test that made it hears why.
    address.namespace = namespaceOf(prefix.replace(OTLP_PATH, ""), request.headers[NAMESPACE_HEADER]);
    return OTLP_PATH.test(prefix) ? UNROUTED : routeFor(address);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    address.refusal = error;
    return UNROUTED;
  }
}

/** The address of a request of which only the first line is known. */
export function addressOfPath(url: string): Address {
  const request = { url, headers: {} } as IncomingMessage;
  resolveAddress(request);
  return addressOf(request);
}

/** An intake's paths, and that of its gRPC method. */
function routesOf({ paths, signal }: Intake): string[] {
  return signal === undefined
    ? paths
    : [...paths, `/${signal.exportMethod.parent.typeName}/${signal.exportMethod.name}`];
}

/** The source of a regular expression for a text that ends with one of these paths. */
function endingIn(paths: string[]): string {
  return paths.map((path) => `${escapePattern(path)}$`).join("|");
}

/** A path without doubled slashes, a final slash, or the origin that a proxy's client puts before it. */
function tidied(path: string): string {
  return path
    .replace(/^https?:\/\/[^/]*/, "")
    .replace(/\/+/g, "/")
    .replace(/(.)\/$/, "$1");
}

function splitRoute(path: string): [prefix: string, route: string] {
  const start = [ROUTE, ANY_CASE_ROUTE].map((pattern) => path.search(pattern)).find((at) => at >= 0);
  if (start === undefined) return ["", path];
  const route = path.slice(start);
  return [path.slice(0, start), isRpcPath(route) ? route : route.toLowerCase()];
}

function isRpcPath(route: string): boolean {
  return RPC_PATH.test(route) && !route.includes("/v1/");
}

/** Connect's unary form of Export is a plain POST of the message, just as OTLP/HTTP is, and takes the same way in. */
function routeFor({ route, intake, transport }: Address): string {
  if (intake?.signal !== undefined && transport === "connect") return intake.signal.exportPath;
  return /^\/[\w./-]*$/.test(route) ? route : UNROUTED;
}

function mediaTypeOf(contentType: string): string {
  const end = contentType.indexOf(";");
  return (end < 0 ? contentType : contentType.slice(0, end)).trim().toLowerCase();
}

function transportOf(mediaType: string, route: string): Transport {
  if (isRpcPath(route)) {
    if (mediaType.startsWith("application/grpc-web")) return "grpc-web";
    return mediaType.startsWith("application/grpc") ? "grpc" : "connect";
  }
  if (mediaType === "application/x-protobuf" || mediaType === "application/protobuf") return "http/protobuf";
  return mediaType === "application/json" ? "http/json" : "http";
}

function namespaceOf(prefix: string | undefined, header: string | string[] | undefined): string {
  if (prefix === undefined && header === undefined) return "";
  const inPath = parseNamespace(decode(prefix ?? ""));
  const inHeader = parseNamespace(decode(String(header ?? "")));
  if (inPath === "" || inHeader === "" || inPath === inHeader) return inPath || inHeader;
  throw new Refusal(
    "invalid",
    `The path names the namespace ${quote(inPath)}, but ${NAMESPACE_HEADER} names ${quote(inHeader)}.`,
  );
}

/** Node reads a header's bytes as Latin-1, and gRPC metadata can hold ASCII only: so both UTF-8 and %XX are read. */
function decode(name: string): string {
  const bytes = name.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(bytes, "latin1").toString("utf8");
}
