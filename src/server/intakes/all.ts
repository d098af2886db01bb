import { perSignal } from "../../common/api/signals";
import { SIGNALS } from "../../intake/otlp/signals";
import { APP_INSIGHTS_INTAKE } from "./appinsights";
import type { Intake } from "./intake";
import { otlpIntake } from "./otlp";

export const OTLP_INTAKES = perSignal((name) => otlpIntake(SIGNALS[name]));

/** Every way for telemetry to come in. A new protocol needs an entry here, and no route of its own. */
export const INTAKES: Intake[] = [...Object.values(OTLP_INTAKES), APP_INSIGHTS_INTAKE];
