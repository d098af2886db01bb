using System.Runtime.CompilerServices;
using OddHarness.Captures;
using OddHarness.Server;

namespace OddHarness;

/// <summary>
/// The harness of this process. That is the one at <c>ODD_URL</c> if the variable is set. Otherwise a server is started on
/// first use, and it ends when this process does.
/// </summary>
public static class Odd
{
    /// <summary>A first request can take seconds while the application is compiled, so this is longer than the server's default.</summary>
    private static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(10);

    private static readonly List<string> CapturesToRecheck = [];

    /// <summary>Opens one test's view of the telemetry that it causes. Dispose of it when the test ends.</summary>
    /// <param name="metrics">Whether it also sees how far each metric moves.</param>
    /// <param name="traced">
    /// If true, it sees one trace, which <see cref="TelemetryCapture.Attach"/> puts on requests. If false, it sees all that
    /// happens while it is open, and does not keep parallel tests apart.
    /// </param>
    /// <param name="failOnDoubt">Whether an assertion fails if the harness may not have seen everything. Otherwise it warns.</param>
    /// <param name="ignore">
    /// Terms for spans on whose account nothing is waited for, such as a message that nobody consumes. They still count.
    /// </param>
    /// <param name="timeout">How long each assertion may wait. The default is 10 seconds.</param>
    /// <param name="name">The test's name, for messages and for the harness's page.</param>
    /// <example>
    /// <code>
    /// await using var t = await Odd.CaptureAsync();
    /// await t.Attach(shop.CreateClient()).GetAsync("/orders");
    /// await t.HasNoErrors();
    /// </code>
    /// </example>
    /// <exception cref="HarnessException">The harness cannot be started or reached, or it refuses an argument.</exception>
    public static async Task<TelemetryCapture> CaptureAsync(
        bool metrics = false,
        bool traced = true,
        bool failOnDoubt = true,
        string? ignore = null,
        TimeSpan? timeout = null,
        [CallerMemberName] string? name = null)
    {
        var connection = await Connection.OfProcessAsync().ConfigureAwait(false);
        var waitMs = Waits.ToMilliseconds(timeout ?? DefaultTimeout, nameof(timeout));
        var ignored = await Terms.Of(ignore, nameof(ignore)).SplitOrNullAsync(connection).ConfigureAwait(false);
        var request = new { metrics, traced, failOnDoubt, ignore = ignored, name, defaultWaitMs = waitMs };
        var info = await connection.PostAsync<CaptureInfo>("control/v1/captures", request, waitMs).ConfigureAwait(false);
        lock (CapturesToRecheck)
        {
            CapturesToRecheck.Add(info.Id);
        }
        return new TelemetryCapture(new OpenCapture(connection, info, waitMs));
    }

    /// <summary>
    /// The environment variables that make an application in another process, or in a container, export to the harness.
    /// <c>ODD_URL</c> is among them, and is also the address of the harness's page.
    /// </summary>
    /// <example>
    /// <code>
    /// foreach (var (name, value) in await Odd.EnvironmentAsync()) startInfo.Environment[name] = value;
    /// </code>
    /// </example>
    /// <exception cref="HarnessException">The harness cannot be started or reached.</exception>
    public static async Task<IReadOnlyDictionary<string, string>> EnvironmentAsync()
    {
        var connection = await Connection.OfProcessAsync().ConfigureAwait(false);
        return await ExporterVariables.ReadAsync(connection).ConfigureAwait(false);
    }

    /// <summary>
    /// Waits up to a second for late records, and throws if one shows that an assertion which passed was wrong. It covers the
    /// captures of this process since the last call. Call it once after all tests if some of their verdicts are estimated.
    /// </summary>
    /// <exception cref="TelemetryAssertionException">A verdict was overturned. The message names the test.</exception>
    public static async Task RecheckAsync()
    {
        string[] captures;
        lock (CapturesToRecheck)
        {
            captures = [.. CapturesToRecheck];
            CapturesToRecheck.Clear();
        }
        if (captures.Length == 0)
        {
            return;
        }
        var connection = await Connection.OfProcessAsync().ConfigureAwait(false);
        var verdict = await connection.PostAsync<Verdict>("control/v1/captures/recheck", new { captures }).ConfigureAwait(false);
        verdict.ThrowUnlessItHolds();
    }
}
