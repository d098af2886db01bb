import { reaches } from "../common/api/namespace";
import type { SignalName } from "../common/api/signals";
import type { Clock } from "./clock";
import { keepRecent } from "./containers";

/** Where no time is given, SDKs first retry after about a second, and then ever later. */
const FIRST_BACKOFF_MS = 1000;
/** An exporter that is this much later than it was told to be is taken to have given up. */
const RETRY_GRACE_MS = 2000;
const MAX_RETRIES = 1000;
/** A delivery that took longer than this has held up the records behind it by more than a batch delay's margin. */
export const SLOW_DELIVERY_MS = 50;
const SLOW_KEPT = 200;

/** One export, from its first byte until it is stored or given up. */
export interface Delivery {
  readonly namespace: string;
  readonly signal: SignalName | "appinsights";
  readonly beganAt: number;
  isDelayedByFault?: boolean;
}

/** An export that was turned away, and that its sender is expected to send again. */
export interface Retry extends Delivery {
  readonly signal: SignalName;
  /** A hash of the body, by which the export is known when it comes again. */
  readonly fingerprint: string;
  problem: string;
  attempts: number;
  givenUpAt: number;
}

/** The exports that have begun and are not stored yet. A verdict that needs everything waits for them. */
export class Deliveries {
  /** For each export that is being received, how many stages of the server are still at work on it. */
  private readonly receiving = new Map<Delivery, number>();
  private readonly retries = new Set<Retry>();
  private readonly slow: (Delivery & { endedAt: number })[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly onGivenUp: (retry: Retry) => void,
  ) {}

  begin(namespace: string, signal: Delivery["signal"]): Delivery {
    const delivery = { namespace, signal, beganAt: this.clock.now() };
    this.receiving.set(delivery, 1);
    return delivery;
  }

  /** Keeps a delivery open until `end` has been called once more. */
  extend(delivery: Delivery): void {
    this.receiving.set(delivery, (this.receiving.get(delivery) ?? 0) + 1);
  }

  end(delivery: Delivery): void {
    const stages = this.receiving.get(delivery) ?? 0;
    if (stages > 1) {
      this.receiving.set(delivery, stages - 1);
      return;
    }
    this.receiving.delete(delivery);
    this.noteEnded(delivery);
  }

  get expectsRetries(): boolean {
    return this.retries.size > 0;
  }

  expectRetry(
    refused: Pick<Retry, "namespace" | "signal" | "fingerprint" | "problem">,
    retryAfterMs: number | undefined,
  ): void {
    const now = this.clock.now();
    const retry = this.retryOf(refused) ?? { ...refused, beganAt: now, attempts: 0, givenUpAt: 0 };
    // Over HTTP the time is given in whole seconds.
    const waitMs =
      retryAfterMs === undefined ? FIRST_BACKOFF_MS * 2 ** retry.attempts : Math.ceil(retryAfterMs / 1000) * 1000;
    retry.attempts++;
    retry.problem = refused.problem;
    retry.givenUpAt = now + waitMs + RETRY_GRACE_MS;
    this.retries.add(retry);
    const [oldest] = this.retries;
    if (this.retries.size > MAX_RETRIES) this.giveUp(oldest);
  }

  /** When an export was first sent, if it is one that is expected again. */
  firstSentAt(sent: Pick<Retry, "namespace" | "signal" | "fingerprint">): number | undefined {
    return this.retryOf(sent)?.beganAt;
  }

  /** Hears that an export was stored, which may be one that was expected again. */
  noteStored(stored: Pick<Retry, "namespace" | "signal" | "fingerprint">): void {
    const retry = this.retryOf(stored);
    if (retry === undefined) return;
    this.retries.delete(retry);
    this.noteEnded(retry);
  }

  beingReceived(namespace: string): Delivery[] {
    return [...this.receiving.keys()].filter((delivery) => reaches(namespace, delivery.namespace));
  }

  expectedAgain(namespace: string): Retry[] {
    this.sweep();
    return [...this.retries].filter((retry) => reaches(namespace, retry.namespace));
  }

  /**
   * The latest deliveries that were slow or retried. Most exporters send one export at a time, so other records waited
   * for these.
   */
  endedSlowly(namespace: string): (Delivery & { endedAt: number })[] {
    return this.slow.filter((delivery) => reaches(namespace, delivery.namespace));
  }

  sweep(): void {
    const now = this.clock.now();
    for (const retry of this.retries) if (retry.givenUpAt <= now) this.giveUp(retry);
  }

  private retryOf({
    namespace,
    signal,
    fingerprint,
  }: Pick<Retry, "namespace" | "signal" | "fingerprint">): Retry | undefined {
    for (const retry of this.retries)
      if (retry.fingerprint === fingerprint && retry.signal === signal && retry.namespace === namespace) return retry;
    return undefined;
  }

  private giveUp(retry: Retry): void {
    this.retries.delete(retry);
    this.onGivenUp(retry);
  }

  private noteEnded({ namespace, signal, beganAt }: Delivery): void {
    const endedAt = this.clock.now();
    if (endedAt - beganAt > SLOW_DELIVERY_MS) keepRecent(this.slow, { namespace, signal, beganAt, endedAt }, SLOW_KEPT);
  }
}
