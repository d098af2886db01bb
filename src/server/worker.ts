import { parentPort, workerData } from "node:worker_threads";
import type { StartOutcome, StartRequest } from "../common/api/options";
import { messageOf } from "../common/refusal";
import { startServer } from "./server";

/** The thread that `startHarness` runs a server on. Any message from its parent stops it. */
async function run(): Promise<StartOutcome> {
  try {
    const { options, captureDefaults } = workerData as StartRequest;
    const server = await startServer(options, { captureDefaults });
    parentPort?.once("message", () => void server.close().then(() => process.exit()));
    return { url: server.urls[0] };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}

void run().then((outcome) => parentPort?.postMessage(outcome));
