export const CAPTURE_HEADER = "x-odd-capture";

/** How long a capture stays open once nobody asks about it. */
export const CAPTURE_IDLE_MS = 10 * 60_000;

export interface CaptureInfo {
  id: string;
  /** Absent if it is untraced. */
  traceId?: string;
  /** To send with each request to the application. */
  headers: Record<string, string>;
}
