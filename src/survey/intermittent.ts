// What one run of a test suite may have, and the next may lack.
import type { SignalName } from "../common/api/signals";

/** Whether a connection is made depends on what its pool holds. */
const CONNECTION_SPANS = [
  /^(tcp|tls|ipc|pg)\.connect$|^dns\.\w+$|^(redis-)?connect$/,
  // .NET, and Go.
  /^(DNS (reverse )?lookup|socket connect|TLS (client|server) handshake|HTTP (connection_setup|wait_for_connection))\b/,
  /^http\.(dns|connect|tls)$/,
];

const INTERMITTENT_METRICS = [
  /(^|[._])(gc|garbage)([._]|$)/,
  // These are measured as a connection is made, waited for or closed.
  /^dns\.lookup\.|\.(connection|tls_handshake)\.duration$|\.(create_time|time_in_queue|active_tls_handshakes)$/,
  // The runtime throws and catches some exceptions of its own, and the event loop's delay needs time to be sampled.
  /^(process\.runtime\.)?dotnet\.exceptions|^nodejs\.eventloop\.delay\./,
];

/** These say where a process runs, and another machine has others. */
const MACHINE_KEY = /^(host|os|process|container|k8s|cloud|faas|device|aws|azure|gcp|heroku|cicd|vcs)\./;

export function isIntermittentRecord(signal: SignalName, name: string): boolean {
  if (signal === "spans") return CONNECTION_SPANS.some((pattern) => pattern.test(name));
  return signal === "metrics" && INTERMITTENT_METRICS.some((pattern) => pattern.test(name));
}

export function isMachineKey(resourceKey: string): boolean {
  return MACHINE_KEY.test(resourceKey);
}
