import type { Report } from "../../common/api/findings";
import { plural } from "../../common/text/units";
import { readExport } from "../../intake/otlp/read-export";
import { SIGNALS } from "../../intake/otlp/signals";
import { Checker } from "../../survey/conventions/checker";
import type { Definitions } from "../../survey/conventions/registry/definitions";
import { Registry } from "../../survey/conventions/registry/registry";
import { readCheckOptions, toReport } from "../../survey/conventions/report";
import { failing, weigh } from "../../verdict/doubts/doubt";
import type { InputFile } from "./input-file";

const UNHURRIED = { isDue: false };

/** Runs the harness's own checker here, so that files need no server. */
export async function checkFiles(
  files: InputFile[],
  asked: Parameters<typeof readCheckOptions>[0] & { registry?: Definitions },
): Promise<Report> {
  const options = readCheckOptions(asked);
  const checker = new Checker(new Registry(asked.registry));
  let [sequence, unread] = [0, 0];
  for (const file of files) {
    try {
      for await (const { signal, ...payload } of file.exports()) {
        const { recordSets, findings } = readExport(SIGNALS[signal], payload, false);
        for (const line of findings.lines()) file.tell(line);
        unread += Number(findings.rejected > 0 || findings.hasUnread);
        for (const recordSet of recordSets) {
          const batch = {
            ...recordSet,
            namespace: "",
            sequence: ++sequence,
            arrivedAt: 0,
            expiresAt: Infinity,
            sizeBytes: 0,
            wasReset: false,
          };
          Array.from(checker.check(signal, batch, UNHURRIED));
        }
      }
    } catch (error) {
      throw file.failure(error);
    }
  }
  const doubts = [
    ...(unread > 0 ? [failing("export-rejected", `${plural(unread, "request")} could not be read whole.`)] : []),
    ...(checker.count === 0 ? [failing("nothing-arrived", "there are no records in it.")] : []),
  ];
  return toReport(checker, options, weigh(doubts, false));
}
