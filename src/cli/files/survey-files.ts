import type { Verdict } from "../../common/api/verdicts";
import { plural } from "../../common/text/units";
import { readExport } from "../../intake/otlp/read-export";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Survey } from "../../survey/survey";
import { failing, weigh } from "../../verdict/doubts/doubt";
import type { InputFile } from "./input-file";

const NEVER_PAUSE = { isDue: false };

/** Runs the harness's own check or baseline here, so that files need no server. */
export async function surveyFiles<V extends Verdict>(files: InputFile[], survey: Survey<V>): Promise<V> {
  let sequence = 0;
  let unread = 0;
  for (const file of files) {
    try {
      for await (const { signal, ...payload } of file.exports()) {
        const { recordSets, problems } = readExport(SIGNALS[signal], payload);
        for (const line of problems.lines()) file.tell(line);
        unread += Number(problems.rejected > 0 || problems.hasUnread);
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
          Array.from(survey.pass.walk(signal, batch, NEVER_PAUSE));
        }
      }
    } catch (error) {
      throw file.failure(error);
    }
  }
  const doubts = [
    ...(unread > 0 ? [failing("export-rejected", `${plural(unread, "request")} could not be read whole.`)] : []),
    ...(survey.pass.count === 0 ? [failing("nothing-arrived", "there are no records in it.")] : []),
  ];
  return survey.conclude(weigh(doubts));
}
