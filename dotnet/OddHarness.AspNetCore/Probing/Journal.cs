using System.Diagnostics;

namespace OddHarness.Probing;

/// <summary>The spans of one host that are open, and its latest spans and logs that have finished. Times are timestamps of <see cref="Stopwatch"/>.</summary>
internal sealed class Journal
{
    /// <summary>The harness asks within seconds of the requests that it cares about, so older records are forgotten.</summary>
    private const int MaxFinished = 10_000;

    /// <summary>An application that never ends its spans must not be made to hold them all.</summary>
    private const int MaxOpen = 10_000;

    private readonly object gate = new();
    private readonly Dictionary<Activity, OpenSpan> open = [];
    private readonly Queue<Finished> unreported = new();

    /// <summary>The ends and withdrawals of spans that were reported as open. The harness waits for each, so none is forgotten.</summary>
    private readonly List<Finished> owed = [];

    /// <summary>Ended spans that have been reported, which the harness may want described.</summary>
    private readonly Queue<Activity> reported = new();

    private long? forgottenAt;

    /// <summary>Whether the span of a request is still open.</summary>
    public bool HasOpenRequest
    {
        get
        {
            lock (gate)
            {
                return open.Keys.Any(span => span is { Kind: ActivityKind.Server, IsAllDataRequested: true });
            }
        }
    }

    public void NoteStart(Activity span)
    {
        lock (gate)
        {
            open[span] = new OpenSpan(Stopwatch.GetTimestamp());
            if (open.Count > MaxOpen)
            {
                MakeRoomAmongOpen();
            }
        }
    }

    /// <summary>A span that a processor has unmarked since its start is noted too. The harness then says that it never arrived.</summary>
    public void NoteEnd(Activity span)
    {
        lock (gate)
        {
            var ended = new Finished(Stopwatch.GetTimestamp(), span, Log: null);
            if (open.Remove(span, out var state) && state.IsReported)
            {
                owed.Add(ended);
            }
            else if (state is not null || span.Recorded)
            {
                Add(ended);
            }
        }
    }

    public void NoteLog(LogReport log)
    {
        lock (gate)
        {
            Add(new Finished(Stopwatch.GetTimestamp(), Span: null, log));
        }
    }

    /// <summary>What has happened since the last report.</summary>
    public Report TakeNews(double maxAgeMs)
    {
        lock (gate)
        {
            WithdrawUnrecorded();
            List<Finished> finished = [.. owed, .. unreported.Where(record => AgeMsOf(record.At) <= maxAgeMs)];
            List<SpanReport> spans = [];
            List<LogReport> logs = [];
            foreach (var (at, span, log, isWithdrawn) in finished)
            {
                if (span is null)
                {
                    logs.Add(log! with { AgeMs = AgeMsOf(at) });
                    continue;
                }
                spans.Add(SpanFacts.Report(span, AgeMsOf(at)) with { IsWithdrawn = isWithdrawn });
                reported.Enqueue(span);
            }
            foreach (var (span, state) in open.Where(entry => !entry.Value.IsReported))
            {
                spans.Add(SpanFacts.Report(span, AgeMsOf(state.StartedAt)) with { IsOpen = true });
                state.IsReported = true;
            }
            var report = new Report(spans, logs, forgottenAt is { } moment ? AgeMsOf(moment) : null);
            owed.Clear();
            unreported.Clear();
            forgottenAt = null;
            while (reported.Count > MaxFinished)
            {
                reported.Dequeue();
            }
            return report;
        }
    }

    /// <summary>For a harness that knows nothing of the reports so far.</summary>
    public void StartOver()
    {
        lock (gate)
        {
            foreach (var state in open.Values)
            {
                state.IsReported = false;
            }
        }
    }

    public List<Activity> Find(List<SpanIds> wanted)
    {
        var ids = wanted.Select(span => span.SpanId).ToHashSet();
        lock (gate)
        {
            var known = open.Keys.Concat(reported).Concat(owed.Select(record => record.Span!));
            return ids.Count == 0 ? [] : [.. known.Where(span => ids.Contains(span.SpanId.ToHexString()))];
        }
    }

    private static double AgeMsOf(long at) => Math.Floor(Stopwatch.GetElapsedTime(at).TotalMilliseconds);

    private void Add(Finished record)
    {
        unreported.Enqueue(record);
        if (unreported.Count > MaxFinished)
        {
            forgottenAt = Math.Max(forgottenAt ?? 0, unreported.Dequeue().At);
        }
    }

    /// <summary>An instrumentation's filter decides after a span has started. The SDK then tells no processor of its end.</summary>
    private void WithdrawUnrecorded()
    {
        foreach (var (span, state) in open.Where(entry => !entry.Key.IsAllDataRequested).ToList())
        {
            open.Remove(span);
            if (state.IsReported)
            {
                owed.Add(new Finished(Stopwatch.GetTimestamp(), span, Log: null, IsWithdrawn: true));
            }
        }
    }

    /// <summary>It frees half of the room at once, since each time takes a look at every open span.</summary>
    private void MakeRoomAmongOpen()
    {
        WithdrawUnrecorded();
        foreach (var (span, state) in open.OrderBy(entry => entry.Value.StartedAt).SkipLast(MaxOpen / 2).ToList())
        {
            open.Remove(span);
            forgottenAt = Math.Max(forgottenAt ?? 0, state.StartedAt);
        }
    }

    private sealed class OpenSpan(long startedAt)
    {
        public long StartedAt => startedAt;

        public bool IsReported { get; set; }
    }

    /// <summary>It has either a span or a log.</summary>
    private sealed record Finished(long At, Activity? Span, LogReport? Log, bool IsWithdrawn = false);
}
