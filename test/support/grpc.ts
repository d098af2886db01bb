import { join } from "node:path";
import * as grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { ROOT } from "./process";

const FILES = [
  "odddotnet/proto/trace/v1/span_query_service.proto",
  "odddotnet/proto/metrics/v1/metric_query_service.proto",
  "odddotnet/proto/logs/v1/log_query_service.proto",
  "odd/v1/profile_query_service.proto",
  "odd/v1/expect_service.proto",
  "opentelemetry/proto/collector/trace/v1/trace_service.proto",
  "grpc/health/v1/health.proto",
];
const definitions = loadSync(FILES, { includeDirs: [join(ROOT, "proto")], longs: String, enums: String });

export const SPAN_QUERIES = "odddotnet.proto.trace.v1.SpanQueryService";

/** A @grpc/grpc-js client, built from the shipped .proto files, that names its namespace in metadata. */
export function grpcClient(url: string, service: string, credentials = grpc.credentials.createInsecure()) {
  const { host, pathname } = new URL(url);
  const Client = grpc.makeGenericClientConstructor(definitions[service] as grpc.ServiceDefinition, service);
  const client = new Client(
    host.replace("127.0.0.1", credentials._isSecure() ? "localhost" : "127.0.0.1"),
    credentials,
  );
  const metadata = new grpc.Metadata();
  if (pathname !== "/") metadata.set("x-odd-namespace", pathname.slice(1));
  return {
    metadata,
    close: () => client.close(),
    stream: (method: string, request: object) => client[method](request, metadata) as grpc.ClientReadableStream<never>,
    unary(method: string, request: object, options: grpc.CallOptions = {}) {
      let call: grpc.ClientUnaryCall;
      // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the loader's messages have no types
      const reply = new Promise<any>((resolve, reject) => {
        call = client[method](request, metadata, options, (error: unknown, value: unknown) =>
          error ? reject(error) : resolve(value),
        );
      });
      return Object.assign(reply, { cancel: () => call.cancel() });
    },
  };
}
