using System.Diagnostics;
using OddHarness.Hosts;
using OpenTelemetry.Trace;

namespace OddHarness.Isolation;

/// <summary>
/// Entity Framework's instrumentation subscribes to every command in the process once for each host, and each subscriber starts a
/// span inside the last one's. Only the first is let through. That subscriber alone then ends the span, whichever host it is of.
/// </summary>
internal static class EntityFrameworkSpans
{
    public const string SourceName = "OpenTelemetry.Instrumentation.EntityFrameworkCore";

    private static readonly List<IDisposable> Subscribers = [];

    /// <summary>A span that has its statement is of a command that is under way, and an interceptor may rightly run another inside it.</summary>
    public static bool IsJustStarted(Activity span) => (span.GetTagItem("db.statement") ?? span.GetTagItem("db.query.text")) is null;

    /// <summary>Keeps a provider from disposing of its subscriber, which may be in the midst of another host's command then.</summary>
    public static void TakeSubscriberOf(TracerProvider provider)
    {
        var instrumentations = PrivateFields.Read<List<object>>(provider) ?? [];
        foreach (var subscriber in instrumentations.OfType<IDisposable>().Where(one => one.GetType().Assembly.GetName().Name == SourceName).ToList())
        {
            instrumentations.Remove(subscriber);
            lock (Subscribers)
            {
                Subscribers.Add(subscriber);
            }
        }
    }

    /// <summary>Disposes of them all, if no host is left that could have a command under way.</summary>
    public static void ReleaseSubscribersIfIdle()
    {
        lock (Subscribers)
        {
            if (!InProcessHosts.All.Any(host => host.IsLiving))
            {
                Subscribers.ForEach(subscriber => subscriber.Dispose());
                Subscribers.Clear();
            }
        }
    }
}
