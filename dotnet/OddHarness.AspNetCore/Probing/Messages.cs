// The messages of odd.v1.ProbeService, as JSON has them. proto/odd/v1/probe_service.proto explains each field.
namespace OddHarness.Probing;

internal sealed record Provider(string Signal, string ServiceName, string ProcessPid, string ServiceInstanceId);

internal sealed record AttachRequest(string ProbeId, int ProcessId, List<Provider> Providers, bool HasUnwatchedLogs);

internal sealed record Ask(int Id, bool Metrics, double MaxAgeMs, List<SpanIds>? Describe);

internal sealed record SpanIds(string TraceId, string SpanId);

internal sealed record SpanReport(
    string TraceId, string SpanId, string ParentSpanId, string Name, List<SpanIds> Links, bool IsOpen, double AgeMs, bool IsWithdrawn);

internal sealed record LogReport(string TraceId, string SpanId, double TimeUnixMs, double AgeMs);

internal sealed record CollectionReport(double TimeUnixMs, int Points);

internal sealed record SpanDescription(
    string TraceId, string SpanId, string Name, int Kind, int StatusCode, string ScopeName,
    Dictionary<string, object?> Attributes, Dictionary<string, object?> Resource);

internal sealed record Report(List<SpanReport> Spans, List<LogReport> Logs, double? ForgottenAgeMs)
{
    public string ProbeId { get; init; } = "";

    public int AskId { get; init; }

    public bool IsLast { get; init; }

    public List<Provider> Providers { get; init; } = [];

    public List<CollectionReport> Collections { get; init; } = [];

    public List<SpanDescription> Descriptions { get; init; } = [];
}

internal static class UnixTime
{
    /// <summary>The harness rounds this as it rounds the time of the record that arrives, so it is not rounded here.</summary>
    public static double MillisecondsOf(DateTimeOffset time)
    {
        var (whole, ticks) = Math.DivRem((time - DateTimeOffset.UnixEpoch).Ticks, TimeSpan.TicksPerMillisecond);
        return whole + ((double)ticks / TimeSpan.TicksPerMillisecond);
    }
}
