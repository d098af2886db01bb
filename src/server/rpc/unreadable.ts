import { unescape } from "node:querystring";
import { Code, ConnectError } from "@connectrpc/connect";
import type { UniversalHandler } from "@connectrpc/connect/protocol";

type Answer = Awaited<ReturnType<UniversalHandler>>;

/** What Connect says of a message whose framing is broken, and calls an internal error. */
const UNREADABLE = /(?:parse binary: |(?=received compressed envelope))([^"\r\n]*)/;

/** The fault is the sender's. This wrapper has Connect answer again, in the same protocol, with the code that says so. */
export function unreadableAsInvalid(handler: UniversalHandler): UniversalHandler {
  const wrapped = async (request: Parameters<UniversalHandler>[0]): Promise<Answer> => {
    const [answer, failure] = await peekAtFailure(await handler(request));
    const problem = UNREADABLE.exec(unescape(failure))?.[1];
    if (problem === undefined || !/grpc-status: 13|"internal"/.test(failure)) return answer;
    const error = new ConnectError(`The message cannot be read: ${problem}.`, Code.InvalidArgument);
    return handler({ ...request, body: { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(error) }) } });
  };
  return Object.assign(wrapped, handler);
}

/** The text of a failure that came before any message, wherever the protocol puts it. */
async function peekAtFailure(answer: Answer): Promise<[Answer, string]> {
  const status = answer.trailer?.get("grpc-status");
  if (status) return [answer, `grpc-status: ${status}\n${answer.trailer?.get("grpc-message")}`];
  const rest = answer.body?.[Symbol.asyncIterator]();
  const first = await rest?.next();
  if (rest === undefined || first === undefined || first.done) return [answer, ""];
  let peeked: IteratorResult<Uint8Array> | undefined = first;
  const next = (): Promise<IteratorResult<Uint8Array>> => {
    const result = peeked ? Promise.resolve(peeked) : rest.next();
    peeked = undefined;
    return result;
  };
  const body = {
    [Symbol.asyncIterator]: () => ({ next, return: rest.return?.bind(rest), throw: rest.throw?.bind(rest) }),
  };
  const isUnary = /^application\/(proto|json)/.test(answer.header?.get("content-type") ?? "");
  const hasFailed = isUnary ? answer.status === 500 : first.value[0] !== 0;
  return [{ ...answer, body }, hasFailed ? Buffer.from(first.value).toString() : ""];
}
