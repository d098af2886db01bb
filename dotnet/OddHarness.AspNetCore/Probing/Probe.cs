using System.Diagnostics;
using OddHarness.Server;

namespace OddHarness.Probing;

/// <summary>Tells the harness what one host's SDK has recorded, and has the SDK send it at once. docs/probe-protocol.md has the rules.</summary>
internal sealed class Probe(Connection connection, Journal journal)
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);

    /// <summary>A request that takes longer than this is not about to end, and must not keep its host from stopping.</summary>
    private static readonly TimeSpan LongestWaitForRequests = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RequestPollInterval = TimeSpan.FromMilliseconds(5);

    /// <summary>Held from noting the news until the report has been sent, so that the last report is the last to arrive.</summary>
    private readonly object reporting = new();
    private WatchedSdk? sdk;
    private ProbeLink? link;
    private volatile bool isFinished;

    public async Task AttachAsync(WatchedSdk watched)
    {
        link = await ProbeLink.OpenAsync(connection, watched).ConfigureAwait(false);
        sdk = watched;
        // A flush of metrics blocks, so the probe has a thread of its own. That takes nothing from the caller's context.
        new Thread(() => Run(watched)) { IsBackground = true, Name = "OddHarness probe" }.UnsafeStart();
    }

    /// <summary>
    /// A test gets its response a moment before the request's span ends, and TestServer does not wait for that when it stops. A
    /// span that ends after the SDK has shut down is lost.
    /// </summary>
    public async Task WaitForRequestsAsync()
    {
        var began = Stopwatch.GetTimestamp();
        while (journal.HasOpenRequest && Stopwatch.GetElapsedTime(began) < LongestWaitForRequests)
        {
            await Task.Delay(RequestPollInterval).ConfigureAwait(false);
        }
    }

    /// <summary>Sends the last report, without which the harness would take the host to have died. It never throws.</summary>
    public void Finish()
    {
        lock (reporting)
        {
            if (isFinished || sdk is null)
            {
                return;
            }
            isFinished = true;
            try
            {
                sdk.FlushAll();
                var last = journal.TakeNews(double.MaxValue) with { IsLast = true, Providers = sdk.Providers(), Collections = sdk.Collections };
                link?.SendAsync(last).GetAwaiter().GetResult();
            }
            catch (Exception problem) when (problem is HarnessException or ObjectDisposedException)
            {
                // The harness has gone first, and needs no report.
            }
            link?.Dispose();
        }
    }

    private void Run(WatchedSdk watched)
    {
        while (!isFinished)
        {
            try
            {
                link ??= ProbeLink.OpenAsync(connection, watched).GetAwaiter().GetResult();
                while (!isFinished && link.NextAskAsync().GetAwaiter().GetResult() is { } ask)
                {
                    Answer(ask, watched, link);
                }
            }
            catch (Exception)
            {
                // An exception on this thread would end the process. The harness notices the closed link, and fails what relied on it.
            }
            lock (reporting)
            {
                link?.Dispose();
                link = null;
            }
            journal.StartOver();
            Thread.Sleep(RetryDelay);
        }
    }

    private void Answer(Ask ask, WatchedSdk watched, ProbeLink attached)
    {
        lock (reporting)
        {
            if (isFinished)
            {
                return;
            }
            var news = journal.TakeNews(ask.MaxAgeMs);
            watched.StartFlushingRecords();
            var vouchesForMetrics = !ask.Metrics || watched.CollectMetrics();
            var report = news with
            {
                AskId = ask.Id,
                Providers = watched.Providers(vouchesForMetrics),
                Collections = watched.Collections,
                Descriptions = [.. journal.Find(ask.Describe ?? []).Select(span => SpanFacts.Describe(span, watched.ResourceOfSpans))],
            };
            attached.SendAsync(report).GetAwaiter().GetResult();
        }
    }
}
