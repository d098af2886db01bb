using System.Text.Json.Nodes;
using OddHarness.Hosts;

namespace OddHarness.Captures;

/// <summary>The records of one signal that a test has picked in a capture, and the questions that can be asked of them.</summary>
internal sealed record Selection(OpenCapture Capture, string Signal, Terms Terms)
{
    public Waits Waits { get; init; }

    public string? MetricName { get; init; }

    public Selection With(string key, object value) => this with { Terms = Terms.AndAttribute(key, value) };

    public Selection Where(string terms) => this with { Terms = Terms.AndLine(terms, nameof(terms)) };

    public Selection Within(TimeSpan timeout) =>
        this with { Waits = Waits with { WaitMs = Waits.ToMilliseconds(timeout, nameof(timeout)) } };

    public Selection WatchedFor(TimeSpan time) => this with { Waits = Waits.Watching(time) };

    public Task<Verdict> ExpectAsync(int? atLeast = null, int? atMost = null, string? per = null)
    {
        // Copies of a span cannot change whether there is any.
        var needs = NeedsOf(isCounted: atLeast > 1 || atMost > 0);
        return Capture.AssertAsync(needs, async filters =>
        {
            var terms = await Terms.SplitAsync(Capture.Connection).ConfigureAwait(false);
            var request = new { terms, filters = filters.Count == 0 ? null : filters, atLeast, atMost, per, Waits.WaitMs, Waits.WatchMs };
            return await Capture.AskAsync<Verdict>($"query/v1/{Signal}/expect", request, Waits).ConfigureAwait(false);
        });
    }

    public async Task<IReadOnlyList<TRecord>> ListAsync<TRecord>()
    {
        IReadOnlyList<TRecord> records = [];
        await Capture.AssertAsync(NeedsOf(isCounted: true), async hostFilters =>
        {
            List<JsonNode> filters = [.. await Terms.CompileAsync(Capture.Connection, Signal).ConfigureAwait(false), .. hostFilters];
            var (route, request) = ListRequest(filters);
            var reply = await Capture.AskAsync<ListReply<TRecord>>(route, request, Waits).ConfigureAwait(false);
            records = reply.Items;
            return new Verdict { Holds = true, Message = "", Warnings = reply.Warnings ?? [] };
        }).ConfigureAwait(false);
        return records;
    }

    private (string Route, object Request) ListRequest(List<JsonNode> filters)
    {
        if (Signal == "metrics")
        {
            return ("query/v1/metrics/series", new { filters, Waits.WaitMs, Waits.WatchMs });
        }
        if (Waits.WaitMs is not null)
        {
            throw new InvalidOperationException("A list of spans or logs takes its timeout from the capture. Give it to Odd.CaptureAsync.");
        }
        // With `complete`, a query's duration is the time to watch.
        var request = new { filters, take = new { takeAll = new { } }, duration = new { milliseconds = Waits.WatchMs ?? 0 } };
        return ($"query/v1/{Signal}?format=plain&complete=true&explain=false", request);
    }

    private Needs NeedsOf(bool isCounted) => new(
        EachSpanOnce: isCounted && Signal == "spans",
        AllLogs: Signal is "logs" or "all",
        Metric: MetricName);

    private sealed record ListReply<TRecord>(List<TRecord> Items, string[]? Warnings);
}
