import { useRef } from "preact/hooks";

/** `value`, or while paused the last one that was defined. A change of `subject` lets a new one through. */
export function useFrozen<T>(value: T | undefined, isPaused: boolean, subject: unknown): T | undefined {
  const held = useRef({ value, subject });
  if (!isPaused || held.current.subject !== subject || held.current.value === undefined)
    held.current = { value, subject };
  return held.current.value;
}
