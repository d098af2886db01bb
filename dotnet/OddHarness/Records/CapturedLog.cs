using System.Text.Json.Serialization;
using Microsoft.Extensions.Logging;
using OddHarness.Records;

namespace OddHarness;

/// <summary>A log, as it arrived.</summary>
public sealed record CapturedLog : CapturedRecord
{
    /// <summary>OTLP has four severity numbers for each level, from 1 up.</summary>
    private const int NumbersPerLevel = 4;

    /// <summary>Its body, which is usually the message as a string.</summary>
    [JsonConverter(typeof(ValueConverter))]
    public object? Body { get; init; }

    /// <summary>Its level by its severity number, or <see cref="LogLevel.None"/> if it has none that OTLP defines.</summary>
    public LogLevel Level => SeverityNumber is >= 1 and <= 24 ? (LogLevel)((SeverityNumber - 1) / NumbersPerLevel) : LogLevel.None;

    /// <summary>OTLP's severity, from 1 to 24, or 0 if it has none.</summary>
    public int SeverityNumber { get; init; }

    /// <summary>The severity as its sender calls it.</summary>
    public string SeverityText { get; init; } = "";

    /// <summary>The name of the event that it tells of, if it has one.</summary>
    public string? EventName { get; init; }

    /// <summary>When it happened, by its sender's clock.</summary>
    [JsonPropertyName("timeUnixNano")]
    [JsonConverter(typeof(UnixNanosConverter))]
    public DateTimeOffset Time { get; init; }

    /// <summary>The id of the trace that it was written in, in hex, or null.</summary>
    public string? TraceId { get; init; }

    /// <summary>The id of the span that it was written in, in hex, or null.</summary>
    public string? SpanId { get; init; }
}
