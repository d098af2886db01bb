using OpenTelemetry;
using OpenTelemetry.Metrics;

namespace OddHarness.Probing;

/// <summary>
/// Stands before an OTLP exporter of metrics, and notes its latest collection. A flush returns true even if the export was
/// rejected, so the harness has to be told what to look for.
/// </summary>
internal sealed class CollectionWatcher(BaseExporter<Metric> inner) : BaseExporter<Metric>
{
    private volatile CollectionReport? latest;

    /// <summary>Its latest collection that had any point.</summary>
    public CollectionReport? Latest => latest;

    /// <summary>Puts one before each OTLP exporter of a provider. There are none if its insides are not as expected.</summary>
    public static List<CollectionWatcher> InstallIn(MeterProvider provider)
    {
        List<CollectionWatcher> watchers = [];
        foreach (var reader in ReadersUnder(provider, []))
        {
            var field = PrivateFields.OfType<BaseExporter<Metric>>(reader);
            if (field?.GetValue(reader) is BaseExporter<Metric> exporter && exporter.GetType().Name == "OtlpMetricExporter")
            {
                watchers.Add(new CollectionWatcher(exporter));
                field.SetValue(reader, watchers[^1]);
            }
        }
        return watchers;
    }

    public override ExportResult Export(in Batch<Metric> batch)
    {
        // Each metric has a time of its own. They arrive together, so the points of the last millisecond stand for all.
        var last = new CollectionReport(TimeUnixMs: 0, Points: 0);
        foreach (var metric in batch)
        {
            foreach (ref readonly var point in metric.GetMetricPoints())
            {
                var timeUnixMs = Math.Floor(UnixTime.MillisecondsOf(point.EndTime) + 0.5);
                if (timeUnixMs >= last.TimeUnixMs)
                {
                    last = new CollectionReport(timeUnixMs, timeUnixMs == last.TimeUnixMs ? last.Points + 1 : 1);
                }
            }
        }
        if (last.Points > 0)
        {
            latest = last;
        }
        return inner.Export(batch);
    }

    protected override bool OnForceFlush(int timeoutMilliseconds) => inner.ForceFlush(timeoutMilliseconds);

    protected override bool OnShutdown(int timeoutMilliseconds) => inner.Shutdown(timeoutMilliseconds);

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>A provider has one reader. If it was given several, that one holds them in a linked list of its own nested type.</summary>
    private static IEnumerable<BaseExportingMetricReader> ReadersUnder(object holder, HashSet<object> seen) => PrivateFields.Of(holder)
        .Where(field => typeof(MetricReader).IsAssignableFrom(field.FieldType) || typeof(MetricReader).IsAssignableFrom(field.FieldType.DeclaringType))
        .Select(field => field.GetValue(holder))
        .OfType<object>()
        .Where(seen.Add)
        .SelectMany(part => part is BaseExportingMetricReader reader ? [reader] : ReadersUnder(part, seen));
}
