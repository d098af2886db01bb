import { get } from "./http";

/** Asks for a verdict as curl would. */
export async function verdict({ url }: { url: string }, question: string) {
  const { status, json } = await get(`${url}/query/v1/${question.replace(/\?|$/, "/expect?")}`);
  expect(status).toBe(json.error ? 400 : json.holds ? 200 : 422);
  return json;
}

/** The message of an assertion that must fail. */
export const failureOf = (assertion: Promise<unknown>): Promise<string> =>
  assertion.then(
    () => Promise.reject(new Error("The assertion passed")),
    (error) => error.message,
  );

/** Collects what the matchers warn of, in place of printing it. */
export function useWarnings() {
  const warnings: string[] = [];
  beforeEach(() => {
    warnings.length = 0;
    jest.spyOn(console, "warn").mockImplementation((text) => void warnings.push(text));
  });
  afterEach(() => jest.restoreAllMocks());
  return warnings;
}
