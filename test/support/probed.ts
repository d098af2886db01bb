import { join } from "node:path";
import type { Capture, Harness, LaunchOptions } from "odd-harness";
import { get } from "./http";
import { ROOT } from "./process";

export const PROBED = join(ROOT, "test", "apps", "probed");

interface Options extends LaunchOptions {
  args?: string[];
}

/** Launches the service of test/apps/probed. `send` has it perform steps, and resolves with its process id. */
export async function launchService(odd: Harness, name = "shop", { args = ["main.cjs"], env, ...more }: Options = {}) {
  const application = await odd.launch(process.execPath, args, {
    cwd: PROBED,
    ready: /Listening on \S+\n/,
    env: { OTEL_SERVICE_NAME: name, OTEL_NODE_RESOURCE_DETECTORS: "env,process", ...env },
    ...more,
  });
  const [url] = /http:\S+/.exec(application.output)!;
  const send = async (t: Capture | undefined, ...steps: object[]) =>
    (await fetch(url, { method: "POST", headers: t?.headers, body: JSON.stringify(steps) })).text();
  return { application, url, send };
}

/** The basis of each verdict in the latest capture of a namespace. */
export async function basesIn({ url }: Harness): Promise<(string | undefined)[]> {
  const { items } = (await get(`${url}/control/v1/captures`)).json;
  return items.at(-1).verdicts.map(({ basis }) => basis);
}

/** A child span that nobody awaits. */
export const unawaited = (span: string, ...steps: object[]) => ({ span, unawaited: true, steps });
