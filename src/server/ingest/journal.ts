import type { IncomingHttpHeaders } from "node:http";
import type { ExportRequest } from "../../common/api/control";
import { reaches } from "../../common/api/namespace";
import { clip } from "../../common/text/quote";
import { keepRecent } from "../../store/containers";

/**
 * This many faultless exports are kept, and as many others, so that a flood of good exports cannot push a refusal out.
 */
const MAX_ENTRIES = 500;
const MAX_HEADERS = 40;
const MAX_SERVICES = 20;
const CREDENTIAL = /auth|cookie|token|secret|passw|credential|key|licen[cs]e|signature|session|jwt|dsn|-team$/i;

export interface JournalEntry extends Omit<ExportRequest, "id" | "time" | "headers" | "encoding" | "services"> {
  headers: IncomingHttpHeaders;
  senders?: { service: string | undefined }[];
}

interface Numbered {
  id: number;
  timeMs: number;
  entry: JournalEntry;
}

/** The latest exports, with what became of each. */
export class Journal {
  private clean: Numbered[] = [];
  private troubled: Numbered[] = [];
  private lastId = 0;

  add(entry: JournalEntry): void {
    const entries = entry.status === 200 && entry.warnings.length === 0 ? this.clean : this.troubled;
    this.lastId++;
    keepRecent(entries, { id: this.lastId, timeMs: Date.now(), entry }, MAX_ENTRIES);
  }

  /** The exports that a namespace reaches, oldest first. */
  list(namespace: string): ExportRequest[] {
    return [...this.clean, ...this.troubled]
      .filter(({ entry }) => reaches(namespace, entry.namespace))
      .sort((a, b) => a.id - b.id)
      .map(({ id, timeMs, entry: { headers, senders = [], ...entry } }) => ({
        id,
        time: new Date(timeMs).toISOString(),
        ...entry,
        path: clip(entry.path, 400),
        encoding: clip(String(headers["content-encoding"] ?? headers["grpc-encoding"] ?? "identity"), 40),
        headers: masked(headers),
        services: servicesOf(senders),
      }));
  }

  clear(namespace: string): void {
    const isKept = ({ entry }: Numbered): boolean => !reaches(namespace, entry.namespace);
    this.clean = this.clean.filter(isKept);
    this.troubled = this.troubled.filter(isKept);
  }
}

function servicesOf(senders: NonNullable<JournalEntry["senders"]>): string[] | undefined {
  const names = [...new Set(senders.flatMap(({ service }) => service ?? []))];
  return names.length > 0 ? names.slice(0, MAX_SERVICES) : undefined;
}

function masked(headers: IncomingHttpHeaders): Record<string, string> {
  // `:path` and `referer` can carry a credential in their query strings.
  const show = (name: string, value: string): string =>
    CREDENTIAL.test(name) && name !== ":authority" ? "***" : clip(value.replace(/^(\S*\?)\S+$/, "$1***"), 200);
  const entries = Object.entries(headers).slice(0, MAX_HEADERS);
  return Object.fromEntries(entries.map(([name, value]) => [clip(name, 100), show(name, String(value))]));
}
