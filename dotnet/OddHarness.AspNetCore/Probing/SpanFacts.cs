using System.Diagnostics;
using System.Globalization;
using OpenTelemetry.Resources;

namespace OddHarness.Probing;

/// <summary>Writes an activity as the probe's messages have it.</summary>
internal static class SpanFacts
{
    private const int MaxNameLength = 300;

    public static SpanReport Report(Activity span, double ageMs)
    {
        var links = span.Links.Select(link => new SpanIds(link.Context.TraceId.ToHexString(), link.Context.SpanId.ToHexString()));
        return new SpanReport(
            span.TraceId.ToHexString(), span.SpanId.ToHexString(), span.ParentSpanId.ToHexString(), NameOf(span), [.. links],
            IsOpen: false, ageMs, IsWithdrawn: false);
    }

    // .NET counts kinds from 0, and OTLP from 1. Their status codes are the same.
    public static SpanDescription Describe(Activity span, Resource resource) => new(
        span.TraceId.ToHexString(), span.SpanId.ToHexString(), NameOf(span), (int)span.Kind + 1, (int)span.Status, span.Source.Name,
        AsJson(span.TagObjects), AsJson(resource.Attributes.Select(pair => KeyValuePair.Create(pair.Key, (object?)pair.Value))));

    private static string NameOf(Activity span) => span.DisplayName[..Math.Min(span.DisplayName.Length, MaxNameLength)];

    private static Dictionary<string, object?> AsJson(IEnumerable<KeyValuePair<string, object?>> attributes) =>
        attributes.GroupBy(pair => pair.Key).ToDictionary(pairs => pairs.Key, pairs => AsJson(pairs.Last().Value));

    /// <summary>A tag can hold any object, and the exporter sends its text. Serializing the object could fail, or run without end.</summary>
    private static object? AsJson(object? value) => value switch
    {
        null or string or bool or byte or short or int or long or float or double => value,
        Array items => items.Cast<object?>().Select(AsJson).ToList(),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture),
    };
}
