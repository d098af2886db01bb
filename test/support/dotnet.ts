import { run } from "./process";

/** The SDK and Kiota would report their use, and Kiota would look for updates. */
const OFFLINE = {
  DOTNET_CLI_TELEMETRY_OPTOUT: "1",
  DOTNET_NOLOGO: "1",
  DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE: "true",
  TESTINGPLATFORM_TELEMETRY_OPTOUT: "1",
  KIOTA_CLI_TELEMETRY_OPTOUT: "true",
  KIOTA_OFFLINE_ENABLED: "true",
  // No build server outlives the test.
  MSBUILDDISABLENODEREUSE: "1",
  UseSharedCompilation: "false",
};

export const dotnetEnv = (env = {}) => ({ ...OFFLINE, ...env });

export const dotnet = (args: string[], { cwd, env }: { cwd?: string; env?: object } = {}) =>
  run("dotnet", args, { cwd, env: dotnetEnv(env) });

/** Returns its output, and throws that if it fails. */
export async function dotnetOk(args: string[], options?: Parameters<typeof dotnet>[1]) {
  const { code, stdout, stderr } = await dotnet(args, options);
  if (code !== 0) throw new Error(`dotnet ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout;
}
