import type { ConnectRouter } from "@connectrpc/connect";
import { ProbeService } from "../../../gen/odd/v1/probe_service_pb";
import type { Ask } from "../../common/api/probe";
import type { Services } from "../services";
import { callOf, toRpcError, watchCall } from "./call";

/** A report has up to 10,000 finished and 10,000 open spans, with some of them described. */
const MAX_REPORT_BYTES = 64 * 1024 * 1024;

export function probeService(router: ConnectRouter, services: Services): void {
  const { probes } = services.store;
  router.rpc(ProbeService.method.attach, async function* (request, context) {
    const { probeId, processId, providers, hasUnwatchedLogs } = request;
    const { signal } = watchCall(services, context);
    const asks: Partial<Ask>[] = [{}];
    let wake = (): void => {};
    const send = (ask: Ask): void => {
      asks.push(ask);
      wake();
    };
    try {
      signal.throwIfAborted();
      const detach = probes.attach({
        probeId,
        processId,
        providers,
        hasUnwatchedLogs,
        send,
        namespace: callOf(context.values).address.namespace,
      });
      signal.addEventListener("abort", () => {
        detach();
        wake();
      });
    } catch (error) {
      throw toRpcError(error, services);
    }
    while (!signal.aborted) {
      const ask = asks.shift();
      if (ask === undefined) await new Promise<void>((resolve) => (wake = resolve));
      else yield ask;
    }
  });
  router.rpc(
    ProbeService.method.report,
    (report, { values }) => {
      try {
        probes.report(report.probeId, callOf(values).address.namespace, report);
        return {};
      } catch (error) {
        throw toRpcError(error, services);
      }
    },
    { readMaxBytes: MAX_REPORT_BYTES, jsonOptions: { ignoreUnknownFields: false } },
  );
}
