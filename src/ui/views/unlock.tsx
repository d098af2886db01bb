import type { JSX } from "preact";
import { isValidToken } from "../../common/api/options";

export function Unlock({ wasWrong, onToken }: { wasWrong: boolean; onToken: (token: string) => void }): JSX.Element {
  const onSubmit = (event: JSX.TargetedSubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const token = (new FormData(event.currentTarget).get("token") as string).trim();
    // What cannot go in a header cannot be the token.
    onToken(isValidToken(token) ? token : "?");
  };
  return (
    <form class="notice" onSubmit={onSubmit}>
      <h2>This harness needs its token</h2>
      <p>
        It was started with <code>--token</code>. The token is kept in this tab only.
      </p>
      <div class="fields">
        <input
          name="token"
          type="password"
          aria-label="Token"
          placeholder="Token"
          autocomplete="off"
          required
          autofocus
        />
        <button class="primary">Unlock</button>
      </div>
      {wasWrong && (
        <p class="problem bad" role="alert">
          That token is wrong.
        </p>
      )}
    </form>
  );
}
