using System.Diagnostics;
using System.Text.Json.Serialization;
using OddHarness.Records;

namespace OddHarness;

/// <summary>A span, as it arrived.</summary>
public sealed record CapturedSpan : CapturedRecord
{
    /// <summary>Its name, which .NET calls the display name.</summary>
    public required string Name { get; init; }

    /// <summary>Its trace's id, in hex.</summary>
    public required string TraceId { get; init; }

    /// <summary>Its own id, in hex.</summary>
    public required string SpanId { get; init; }

    /// <summary>Its parent's id in hex, or null if it has no parent.</summary>
    public string? ParentSpanId { get; init; }

    /// <summary>Its kind, or null if the sender gave none that OTLP defines.</summary>
    [JsonConverter(typeof(NamedValueConverter<ActivityKind>))]
    public ActivityKind? Kind { get; init; }

    /// <summary>Its status, or null if the sender gave one that OTLP does not define.</summary>
    [JsonConverter(typeof(NamedValueConverter<ActivityStatusCode>))]
    public ActivityStatusCode? Status { get; init; }

    /// <summary>The description of its status, if it has one.</summary>
    public string? StatusMessage { get; init; }

    /// <summary>When it started, by its sender's clock.</summary>
    [JsonPropertyName("startTimeUnixNano")]
    [JsonConverter(typeof(UnixNanosConverter))]
    public DateTimeOffset StartTime { get; init; }

    /// <summary>When it ended, by its sender's clock.</summary>
    [JsonPropertyName("endTimeUnixNano")]
    [JsonConverter(typeof(UnixNanosConverter))]
    public DateTimeOffset EndTime { get; init; }

    /// <summary>How long it took.</summary>
    public TimeSpan Duration => EndTime - StartTime;

    /// <summary>Its events, such as exceptions.</summary>
    public IReadOnlyList<CapturedEvent> Events { get; init; } = [];

    /// <summary>Its links to other spans.</summary>
    public IReadOnlyList<CapturedLink> Links { get; init; } = [];
}

/// <summary>An event of a span.</summary>
public sealed record CapturedEvent
{
    /// <summary>Its name, such as <c>exception</c>.</summary>
    public required string Name { get; init; }

    /// <summary>When it happened, by its sender's clock.</summary>
    [JsonPropertyName("timeUnixNano")]
    [JsonConverter(typeof(UnixNanosConverter))]
    public DateTimeOffset Time { get; init; }

    /// <summary>Its attributes.</summary>
    [JsonConverter(typeof(AttributesConverter))]
    public required IReadOnlyDictionary<string, object?> Attributes { get; init; }
}

/// <summary>A link from a span to another.</summary>
public sealed record CapturedLink
{
    /// <summary>The other span's trace id, in hex.</summary>
    public required string TraceId { get; init; }

    /// <summary>The other span's id, in hex.</summary>
    public required string SpanId { get; init; }

    /// <summary>The link's attributes.</summary>
    [JsonConverter(typeof(AttributesConverter))]
    public required IReadOnlyDictionary<string, object?> Attributes { get; init; }
}
