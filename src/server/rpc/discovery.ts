import { once } from "node:events";
import { type DescFile, type DescService, type MessageInitShape, toBinary } from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError, type ConnectRouter } from "@connectrpc/connect";
import { Health, HealthCheckResponse_ServingStatus as ServingStatus } from "../../../gen/grpc/health/v1/health_pb";
import {
  ServerReflection,
  type ServerReflectionRequest,
  type ServerReflectionResponseSchema,
} from "../../../gen/grpc/reflection/v1/reflection_pb";
import { ExpectService } from "../../../gen/odd/v1/expect_service_pb";
import { ProbeService } from "../../../gen/odd/v1/probe_service_pb";
import { ITEM_KINDS } from "../../intake/appinsights/kinds";
import { SIGNALS } from "../../intake/otlp/signals";
import { quote } from "../../common/text/quote";
import type { Services } from "../services";
import { watchCall } from "./call";

type Answer = MessageInitShape<typeof ServerReflectionResponseSchema>["messageResponse"];

const SERVICES: DescService[] = [
  ...Object.values(SIGNALS).flatMap((signal) => [signal.exportMethod.parent, signal.queryService]),
  ...Object.values(ITEM_KINDS).map(({ queryService }) => queryService),
  ExpectService,
  ProbeService,
  Health,
  ServerReflection,
];

export function healthService(router: ConnectRouter, services: Services): void {
  const isKnown = (name: string): boolean => name === "" || SERVICES.some(({ typeName }) => typeName === name);
  router.service(Health, {
    check({ service }) {
      if (!isKnown(service)) throw new ConnectError(`There is no service ${quote(service)}.`, Code.NotFound);
      return { status: ServingStatus.SERVING };
    },
    list: () => ({
      statuses: Object.fromEntries(
        ["", ...SERVICES.map(({ typeName }) => typeName)].map((name) => [name, { status: ServingStatus.SERVING }]),
      ),
    }),
    async *watch({ service }, context) {
      const { signal } = watchCall(services, context);
      yield { status: isKnown(service) ? ServingStatus.SERVING : ServingStatus.SERVICE_UNKNOWN };
      if (!signal.aborted) await once(signal, "abort");
      if (signal.reason instanceof ConnectError) throw signal.reason;
      yield { status: ServingStatus.NOT_SERVING };
    },
  });
}

/** Lets `buf curl` and grpcurl work without schema files. Older tools ask under the name v1alpha. */
export function reflectionService(router: ConnectRouter): void {
  const method = ServerReflection.method.serverReflectionInfo;
  for (const version of ["v1", "v1alpha"]) {
    const parent = { ...ServerReflection, typeName: `grpc.reflection.${version}.ServerReflection` };
    router.rpc({ ...method, parent }, async function* (requests) {
      for await (const request of requests) {
        yield { validHost: request.host, originalRequest: request, messageResponse: reflect(request) };
      }
    });
  }
}

function reflect({ messageRequest: asked }: ServerReflectionRequest): Answer {
  const files = withImports(SERVICES.map(({ file }) => file));
  const descriptorsOf = (file: DescFile | undefined): Answer => {
    if (file === undefined)
      return { case: "errorResponse", value: { errorCode: Code.NotFound, errorMessage: "Not found." } };
    const fileDescriptorProto = withImports([file]).map(({ proto }) => toBinary(FileDescriptorProtoSchema, proto));
    return { case: "fileDescriptorResponse", value: { fileDescriptorProto } };
  };
  switch (asked.case) {
    case "listServices":
      return { case: "listServicesResponse", value: { service: SERVICES.map(({ typeName }) => ({ name: typeName })) } };
    case "fileByFilename":
      return descriptorsOf(files.find(({ proto }) => proto.name === asked.value));
    case "fileContainingSymbol":
      return descriptorsOf(files.find((file) => symbolsOf(file).includes(asked.value)));
    case "allExtensionNumbersOfType":
      return { case: "allExtensionNumbersResponse", value: { baseTypeName: asked.value } };
    default:
      return descriptorsOf(undefined);
  }
}

function withImports(roots: DescFile[]): DescFile[] {
  const files = new Set(roots);
  for (const file of files) file.dependencies.forEach((dependency) => files.add(dependency));
  return [...files];
}

function symbolsOf(file: DescFile): string[] {
  const methods = file.services.flatMap(({ typeName, methods }) => methods.map(({ name }) => `${typeName}.${name}`));
  return [...nestedTypes(file)].map(({ typeName }) => typeName).concat(methods);
}
