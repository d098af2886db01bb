import { NAMESPACE_HEADER, namespacePath } from "./namespace";

/** The value of OTEL_EXPORTER_OTLP_HEADERS. It names the namespace, since gRPC exporters drop an endpoint's path. */
export function exporterHeaders(namespace: string, token: string | undefined): string {
  // An SDK percent-decodes each value, and the header that it then sends must still be encoded.
  const headers = [
    namespace && `${NAMESPACE_HEADER}=${namespacePath(namespace).slice(1).replaceAll("%", "%25")}`,
    token && `authorization=${encodeURIComponent(`Bearer ${token}`)}`,
  ];
  return headers.filter(Boolean).join(",");
}
