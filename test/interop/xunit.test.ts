import { withEdited } from "../support/examples";
import { odd } from "../support/process";

const env = { DOTNET_CLI_TELEMETRY_OPTOUT: "1", DOTNET_NOLOGO: "1" };
const runWith = (...edits) =>
  withEdited("aspnet", edits, (cwd) =>
    odd(["run", "--", "dotnet", "test", "Shop.Tests", "--disable-build-servers"], { cwd, env }),
  );

test("the xUnit example passes, and says what is wrong with a broken shop", async () => {
  expect(await runWith()).toMatchObject({ code: 0, stdout: expect.stringMatching(/Passed: +1/) });
  expect(await runWith(["Shop/Program.cs", '{User}", order.User', '{User} {Order}", order.User, order'])).toMatchObject(
    {
      code: 1,
      stdout: expect.stringMatching(/Expected no record with the text \*\*\*.*attr\.Order: .*Password = \*\*\*/s),
    },
  );
}, 600_000);
