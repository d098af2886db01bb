using System.Diagnostics;
using OddHarness.Isolation;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Trace;

namespace OddHarness.Probing;

/// <summary>Puts a host's sampled spans in the journal.</summary>
internal sealed class SpanWatcher(Journal journal, SpanIsolation isolation) : BaseProcessor<Activity>
{
    public override void OnStart(Activity data)
    {
        // An application can build its provider before the host starts, which is when this is otherwise done.
        if (ParentProvider is TracerProvider provider)
        {
            isolation.ApplyTo(provider);
        }
        if (data.Recorded && isolation.Owns(data))
        {
            journal.NoteStart(data);
        }
    }

    public override void OnEnd(Activity data)
    {
        if (isolation.Owns(data))
        {
            journal.NoteEnd(data);
        }
    }
}

/// <summary>Puts a host's logs in the journal.</summary>
internal sealed class LogWatcher(Journal journal) : BaseProcessor<LogRecord>
{
    /// <summary>The harness knows a log by its observed time. Older versions of the SDK have none, and send the timestamp as that.</summary>
    private static readonly Func<LogRecord, DateTime> ObservedTimeOf =
        typeof(LogRecord).GetProperty("ObservedTimestamp")?.GetMethod?.CreateDelegate<Func<LogRecord, DateTime>>() ?? (log => log.Timestamp);

    public override void OnEnd(LogRecord data)
    {
        var isInSpan = data.TraceId != default && data.SpanId != default;
        var timeUnixMs = UnixTime.MillisecondsOf(DateTime.SpecifyKind(ObservedTimeOf(data), DateTimeKind.Utc));
        journal.NoteLog(new LogReport(isInSpan ? data.TraceId.ToHexString() : "", isInSpan ? data.SpanId.ToHexString() : "", timeUnixMs, AgeMs: 0));
    }
}
