import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { attrs } from "./otlp";

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A folder that holds these files, until the test file ends. */
export function folderOf(files: Record<string, string | Buffer>) {
  const folder = mkdtempSync(join(tmpdir(), "odd-"));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The same export, from a well-described sender, with these changes to its resource. */
export function sentBy(request: object, more: object = {}, scope = "till") {
  const [[key, [entry]]] = Object.entries(request);
  const own = Object.entries({ "service.name": "shop", "service.instance.id": "one", ...more });
  const scopes = key.replace("resource", "scope");
  const resource = { attributes: attrs(Object.fromEntries(own.filter(([, value]) => value !== undefined))) };
  return { [key]: [{ resource, [scopes]: [{ ...entry[scopes][0], scope: { name: scope } }] }] };
}

export const HTTP_SERVER = {
  "http.request.method": "GET",
  "url.path": "/",
  "url.scheme": "http",
  "network.protocol.version": "1.1",
  "client.address": "::1",
  "server.address": "shop",
};

export const ACME = `
groups:
  - id: registry.acme
    type: attribute_group
    attributes:
      - { id: acme.must, type: int, stability: stable }
      - { id: acme.should, type: int, stability: stable }
      - { id: acme.maybe, type: int, stability: stable }
      - { id: acme.may, type: int, stability: development }
      - { id: acme.old, type: int, deprecated: { reason: renamed, renamed_to: acme.must } }
  - id: acme.uses
    type: attribute_group
    attributes:
      - { ref: acme.must, requirement_level: required }
      - { ref: acme.should }
      - { ref: acme.maybe, requirement_level: { conditionally_required: if known } }
      - { ref: acme.may, requirement_level: opt_in }
  - { id: metric.acme.orders, type: metric, metric_name: acme.orders, instrument: gauge, unit: "1", extends: acme.uses }
  - { id: entity.till, type: entity, name: till, extends: acme.uses }
  - { id: entity.van, type: entity, name: van, attributes: [{ ref: acme.old, requirement_level: required }] }
  - { id: event.acme.opened, type: event, name: acme.opened, entity_associations: [till] }
  - { id: event.acme.sold, type: event, name: acme.sold, entity_associations: [till, van] }
`;
