using System.Collections.Immutable;
using System.Diagnostics;

namespace OddHarness.Hosts;

/// <summary>
/// The hosts of this process, and the captures that are open in it. With one factory for each test class, several hosts of one
/// application run at once, and a test must be judged only by the one that it uses.
/// </summary>
internal static class InProcessHosts
{
    private static ImmutableList<InProcessHost> all = [];
    private static ImmutableList<HostsOfCapture> captures = [];

    public static ImmutableList<InProcessHost> All => all;

    public static bool AreSeveralLiving => all.Count > 1 && all.Count(host => host.IsLiving) > 1;

    public static InProcessHost Add()
    {
        var host = new InProcessHost();
        ImmutableInterlocked.Update(ref all, hosts => hosts.Add(host));
        return host;
    }

    /// <summary>Begins to note what the hosts do for a capture that has just opened.</summary>
    public static HostsOfCapture Follow(ActivityTraceId? traceId)
    {
        var capture = new HostsOfCapture(traceId, () => all);
        ImmutableInterlocked.Update(ref captures, open => open.Add(capture));
        return capture;
    }

    public static void Forget(HostsOfCapture capture) => ImmutableInterlocked.Update(ref captures, open => open.Remove(capture));

    /// <summary>The host is null for work that no host is known to have done, such as a call that the test makes itself.</summary>
    public static void NoteWork(InProcessHost? host, ActivityTraceId traceId) =>
        captures.Find(capture => capture.TraceId == traceId)?.NoteUsed(host);

    /// <summary>An instrument has measured something for which no host is known, so each host has counted it.</summary>
    public static void NoteSharedInstrument(string name) => captures.ForEach(capture => capture.NoteSharedInstrument(name));

    /// <summary>An instrumentation library has started a span for each host, one inside the other.</summary>
    public static void NoteRepeatedSpan(ActivityTraceId traceId, string source)
    {
        foreach (var capture in captures.Where(capture => capture.TraceId is null || capture.TraceId == traceId))
        {
            capture.NoteRepeatedSpan(source);
        }
    }
}
