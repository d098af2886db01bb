using System.Globalization;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace OddHarness.Probing;

/// <summary>The providers of one host: how they are named to the harness, and how they are flushed.</summary>
internal sealed class WatchedSdk(TracerProvider tracing, LoggerProvider? logging, MeterProvider? metrics, bool hasUnwatchedLogs)
{
    /// <summary>A flush with no time to wait only wakes the exporter. The harness checks for itself what has arrived.</summary>
    private const int DoNotWait = 0;

    /// <summary>The OTLP exporter's own default timeout.</summary>
    private const int ExportTimeoutMs = 10_000;

    private readonly List<CollectionWatcher> collections = metrics is null ? [] : CollectionWatcher.InstallIn(metrics);

    public bool HasUnwatchedLogs => hasUnwatchedLogs;

    public Resource ResourceOfSpans => tracing.GetResource();

    public List<CollectionReport> Collections => [.. collections.Select(watcher => watcher.Latest).OfType<CollectionReport>()];

    /// <summary>The providers of which the probe sees all that they record.</summary>
    public List<Provider> Providers(bool withMetrics = true)
    {
        List<Provider> providers = [Describe("spans", tracing)];
        if (logging is not null && !hasUnwatchedLogs)
        {
            providers.Add(Describe("logs", logging));
        }
        if (metrics is not null && collections.Count > 0 && withMetrics)
        {
            providers.Add(Describe("metrics", metrics));
        }
        return providers;
    }

    public void StartFlushingRecords()
    {
        tracing.ForceFlush(DoNotWait);
        logging?.ForceFlush(DoNotWait);
    }

    /// <summary>Returns whether a collection was made. One whose export failed counts, since the harness will say that it lacks it.</summary>
    public bool CollectMetrics()
    {
        var before = Collections;
        return metrics is null || metrics.ForceFlush(ExportTimeoutMs) || !Collections.SequenceEqual(before);
    }

    public void FlushAll()
    {
        tracing.ForceFlush(ExportTimeoutMs);
        logging?.ForceFlush(ExportTimeoutMs);
        CollectMetrics();
    }

    private static Provider Describe(string signal, BaseProvider provider)
    {
        var attributes = provider.GetResource().Attributes.ToDictionary();
        string TextOf(string key) => Convert.ToString(attributes.GetValueOrDefault(key), CultureInfo.InvariantCulture) ?? "";
        return new Provider(signal, TextOf("service.name"), TextOf("process.pid"), TextOf("service.instance.id"));
    }
}
