using System.Diagnostics;
using System.Text.Json.Nodes;
using OddHarness.Hosts;
using OddHarness.Server;

namespace OddHarness.Captures;

internal sealed record CaptureInfo(string Id, string? TraceId, Dictionary<string, string> Headers);

/// <summary>A capture that is open on the harness: how a question is asked in it, and how it is closed.</summary>
[StackTraceHidden]
internal sealed class OpenCapture
{
    private readonly int defaultWaitMs;
    private readonly HostsOfCapture hosts;
    private readonly Lazy<Task> sayingReady;
    private int runningAssertions;
    private int timesClosed;
    private volatile bool hasThrown;

    public OpenCapture(Connection connection, CaptureInfo info, int defaultWaitMs)
    {
        Connection = connection;
        Info = info;
        this.defaultWaitMs = defaultWaitMs;
        if (info.Headers.TryGetValue("traceparent", out var traceparent))
        {
            Context = ActivityContext.Parse(traceparent, traceState: null);
        }
        Requests = new OpenRequests(open => connection.PostAsync($"{Route}/requests", new { open }));
        if (Context is null)
        {
            Requests.NoteContextShared();
        }
        hosts = InProcessHosts.Follow(Context?.TraceId);
        sayingReady = new(() => hosts.HasAnyStarted ? connection.PostAsync($"{Route}/ready", new { }) : Task.CompletedTask);
    }

    public Connection Connection { get; }

    public CaptureInfo Info { get; }

    public ActivityContext? Context { get; }

    public OpenRequests Requests { get; }

    private string Route => $"control/v1/captures/{Info.Id}";

    /// <summary>
    /// A factory starts its host when the first client is made, which is after the capture has opened. The queries and logs of
    /// that start are in no trace, and the harness would suspect them of being the test's work with its context lost.
    /// </summary>
    public Task BeforeRequestAsync() => sayingReady.Value;

    /// <summary>Throws unless the verdict holds. <paramref name="ask"/> gets filters that leave out other tests' hosts.</summary>
    public async Task<Verdict> AssertAsync(Needs needs, Func<List<JsonNode>, Task<Verdict>> ask)
    {
        ObjectDisposedException.ThrowIf(timesClosed > 0, typeof(TelemetryCapture));
        Interlocked.Increment(ref runningAssertions);
        try
        {
            while (true)
            {
                hosts.ThrowUnlessPossible(needs);
                var twins = hosts.Twins();
                var filters = TwinFilter.Without(twins, needs.Metric is null ? Context?.TraceId : null);
                var verdict = await hosts.UnlessImpossibleAsync(needs, ask(filters)).ConfigureAwait(false);
                // If a host started meanwhile, or the test's work reached one that was left out, the question was the wrong one.
                if (twins.SequenceEqual(hosts.Twins()))
                {
                    return verdict.ThrowUnlessItHolds();
                }
            }
        }
        catch
        {
            hasThrown = true;
            throw;
        }
        finally
        {
            Interlocked.Decrement(ref runningAssertions);
        }
    }

    public Task<TReply> AskAsync<TReply>(string route, object request, Waits waits = default) =>
        Requests.WhileAskingAsync(async requestCount =>
        {
            var longestMs = (waits.WaitMs ?? defaultWaitMs) + (waits.WatchMs ?? 0);
            Dictionary<string, string?> headers = new() { ["x-odd-capture"] = Info.Id, ["x-odd-request-count"] = requestCount };
            try
            {
                return await Connection.PostAsync<TReply>(route, request, longestMs, headers).ConfigureAwait(false);
            }
            catch (HarnessException refusal) when (refusal.Code == "in-doubt")
            {
                throw new TelemetryAssertionException(new Doubt(refusal.Code, refusal.Message));
            }
        });

    public async Task CloseAsync()
    {
        if (Interlocked.Increment(ref timesClosed) > 1)
        {
            return;
        }
        // After a failure, others that were asked at the same time may rightly still be running.
        var isUnawaited = runningAssertions > 0 && !hasThrown;
        InProcessHosts.Forget(hosts);
        try
        {
            (await Connection.DeleteAsync<Verdict>($"{Route}?report").ConfigureAwait(false)).ThrowUnlessItHolds();
        }
        catch (HarnessException) when (hasThrown)
        {
            // An exception from `await using` replaces the one that is on its way, and that one says more.
        }
        if (isUnawaited)
        {
            throw new TelemetryAssertionException(new Doubt("not-awaited", "The capture was closed while an assertion was still running. Await each assertion."));
        }
    }
}
