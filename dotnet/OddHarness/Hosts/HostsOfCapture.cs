using System.Collections.Concurrent;
using System.Diagnostics;

namespace OddHarness.Hosts;

/// <summary>What an assertion relies on, of the things that several hosts in one process can spoil.</summary>
internal readonly record struct Needs(bool EachSpanOnce = false, bool AllLogs = false, string? Metric = null);

/// <summary>Which of this process's hosts one test has used, and what the others have made impossible to assert.</summary>
internal sealed class HostsOfCapture(ActivityTraceId? traceId, Func<IReadOnlyList<InProcessHost>> allHosts)
{
    private const string ShareOneHost =
        "let the test classes share one host, with IClassFixture<SharedHost<YourFactory>> or new SharedHost<YourFactory>()";

    private readonly long openedAt = Stopwatch.GetTimestamp();
    private readonly ConcurrentDictionary<InProcessHost, bool> used = new();
    private readonly ConcurrentDictionary<string, bool> sharedInstruments = new(StringComparer.OrdinalIgnoreCase);
    private volatile string? repeatingSource;
    private volatile bool mayHaveUsedAny;
    private TaskCompletionSource nextObstacle = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public ActivityTraceId? TraceId => traceId;

    /// <summary>Whether some host has finished starting since the capture opened, or is still at it.</summary>
    public bool HasAnyStarted => Present().Any(host => host.StartedAt > openedAt);

    public void NoteUsed(InProcessHost? host)
    {
        if (host is null)
        {
            mayHaveUsedAny = true;
        }
        else
        {
            used.TryAdd(host, true);
        }
    }

    public void NoteSharedInstrument(string name)
    {
        if (sharedInstruments.TryAdd(name, true))
        {
            AnnounceObstacle();
        }
    }

    public void NoteRepeatedSpan(string source)
    {
        repeatingSource = source;
        AnnounceObstacle();
    }

    /// <summary>
    /// Waits for an answer, but throws as soon as it is known that the answer would be wrong. An observable instrument shows that
    /// it is shared only when it is collected, which the question itself may be the first to cause.
    /// </summary>
    [StackTraceHidden]
    public async Task<TAnswer> UnlessImpossibleAsync<TAnswer>(Needs needs, Task<TAnswer> asking)
    {
        // A question that is abandoned fails when its capture closes, and nobody is left to hear of that.
        _ = asking.ContinueWith(static task => task.Exception, CancellationToken.None, TaskContinuationOptions.OnlyOnFaulted, TaskScheduler.Default);
        while (!asking.IsCompleted)
        {
            var obstacle = Volatile.Read(ref nextObstacle).Task;
            ThrowUnlessPossible(needs);
            await Task.WhenAny(asking, obstacle).ConfigureAwait(false);
        }
        var answer = await asking.ConfigureAwait(false);
        ThrowUnlessPossible(needs);
        return answer;
    }

    /// <summary>
    /// The other hosts of the applications that the test has used. They serve other tests. A host of another application is
    /// never among them, since the test's work may have reached it with the trace context lost.
    /// </summary>
    public List<HostIdentity> Twins()
    {
        var own = Own().Select(host => host.Identity).OfType<HostIdentity>().ToList();
        return [.. Present()
            .Select(host => host.Identity)
            .OfType<HostIdentity>()
            .Where(identity => !own.Contains(identity) && own.Any(one => one.Service == identity.Service))];
    }

    /// <summary>Throws with the cause and the cure, if the answer would be wrong on account of other hosts.</summary>
    [StackTraceHidden]
    public void ThrowUnlessPossible(Needs needs)
    {
        if (ObstacleTo(needs) is { } obstacle)
        {
            throw new TelemetryAssertionException(new Doubt("several-hosts", $"This cannot be asserted while several hosts run in one process. {obstacle}"));
        }
    }

    private void AnnounceObstacle() =>
        Interlocked.Exchange(ref nextObstacle, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();

    private string? ObstacleTo(Needs needs)
    {
        if (needs.Metric is { } metric && sharedInstruments.ContainsKey(metric))
        {
            return $"The metric \"{metric}\" is measured outside any host's requests and services, by a meter that belongs to no host, so each host counts it. "
                + $"Create its meter with IMeterFactory, or {ShareOneHost}.";
        }
        if (needs.EachSpanOnce && repeatingSource is { } source)
        {
            return $"{source} listens to the whole process, and has started a span for each host where there should be one. To mend that, {ShareOneHost}.";
        }
        var own = Own();
        var others = own.SelectMany(host => allHosts().Where(host.Overlaps)).ToList();
        if (needs.AllLogs && others.Any(host => host.HasReplacedStaticLogger))
        {
            return "Each host replaces Serilog's static Log.Logger, and the first to stop closes it for the others, whose logs are then lost. "
                + $"Pass preserveStaticLogger: true to AddSerilog or UseSerilog and leave Log.Logger unset, or {ShareOneHost}.";
        }
        if (others.Count > 0 && own.Concat(others).Any(host => host.HearsOthers))
        {
            return $"This version of the OpenTelemetry SDK is not one whose hosts OddHarness can keep apart. Update OddHarness, or {ShareOneHost}.";
        }
        return null;
    }

    /// <summary>The hosts that the test has used or, where that is not known, all that it could have.</summary>
    private List<InProcessHost> Own() => [.. used.IsEmpty || mayHaveUsedAny ? Present() : used.Keys];

    private IEnumerable<InProcessHost> Present() => allHosts().Where(host => host.StoppedAt > openedAt);
}
