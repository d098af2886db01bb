import type { CheckOptions } from "../../common/api/findings";
import type { ErrorFilter, LogFilter, MetricFilter, SpanFilter, Terms } from "../filter-types";
import type { PatternOptions, RecordOptions, WatchOptions } from "./bounds";

/** The matchers that `expect(harness)` and `expect(capture)` have. Each returns a promise, which must be awaited. */
export interface HarnessMatchers {
  /**
   * Waits until a span matches the filter. With `.not`, it waits until every span should have arrived, and fails if one
   * matches.
   *
   * @example
   * await expect(t).toHaveSpan({ name: "POST /orders", attributes: { "http.response.status_code": 201 } });
   * await expect(t).not.toHaveSpan({ name: /^DELETE/ });
   */
  toHaveSpan(filter?: SpanFilter | Terms, options?: RecordOptions): Promise<void>;
  /**
   * Waits until a metric matches the filter. In a capture, which must be opened with `metrics: true`, a value is how far the
   * metric moved during the test.
   *
   * @example
   * await expect(t).toHaveMetric({ name: "orders", total: 1 }); // it rose by 1
   */
  toHaveMetric(filter?: MetricFilter | Terms, options?: RecordOptions): Promise<void>;
  /**
   * Waits until a log record matches the filter. With `.not`, it waits until every log should have arrived, and fails if one
   * matches.
   *
   * @example
   * await expect(t).toHaveLog({ body: /order placed/, severity: "info" });
   */
  toHaveLog(filter?: LogFilter | Terms, options?: RecordOptions): Promise<void>;
  /**
   * Looks for an error: a span with error status or an exception event, or a log of severity error or above. It is meant
   * for `.not`.
   *
   * @example
   * await expect(t).not.toHaveError();
   * await expect(t).not.toHaveError({ service: "worker" });
   */
  toHaveError(filter?: ErrorFilter | Terms, options?: RecordOptions): Promise<void>;
  /**
   * Waits until a trace has the shape of the pattern, which has one line of terms for each span. An indented line matches a
   * descendant of the span above it. A line may begin with `>` for a direct child, `linked` for a span that links to the one
   * above, `log` for a log in that span, or `then` for a span that starts after the one on the line before has ended.
   *
   * @example
   * await expect(t).toHaveTrace(`
   *   name="POST /orders" kind=server
   *     name=COMMIT
   *     then kind=producer
   * `);
   */
  toHaveTrace(pattern: string, options?: PatternOptions): Promise<void>;
  /**
   * Checks that the telemetry breaks none of OpenTelemetry's semantic conventions, except those that are allowed.
   *
   * @example
   * await expect(t).toFollowConventions({ allowScope: ["@opentelemetry/*"] });
   */
  toFollowConventions(options?: CheckOptions & WatchOptions): Promise<void>;
  /**
   * Looks for these texts in every record of every signal, as they are or encoded, such as in base64 or in a URL. It is
   * meant for `.not`. A failure shows where a text was found, and masks the text itself.
   *
   * @example
   * await expect(t).not.toLeak(password, cardNumber);
   */
  toLeak(text: string, ...more: string[] | [...string[], WatchOptions]): Promise<void>;
}
