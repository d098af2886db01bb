namespace OddHarness;

/// <summary>One series of a metric, with how far it moved during the capture.</summary>
public sealed record CapturedSeries : CapturedRecord
{
    /// <summary>The metric's name.</summary>
    public required string Name { get; init; }

    /// <summary>The metric's unit, which may be empty.</summary>
    public string Unit { get; init; } = "";

    /// <summary>The metric's description, which may be empty.</summary>
    public string Description { get; init; } = "";

    /// <summary>One of <c>sum</c>, <c>gauge</c>, <c>histogram</c>, <c>exponential_histogram</c> and <c>summary</c>.</summary>
    public required string Type { get; init; }

    /// <summary>A counter's increase, or a gauge's latest value. It is null for a histogram.</summary>
    public double? Value { get; init; }

    /// <summary>How many measurements a histogram gained. It is null for a counter or a gauge.</summary>
    public long? Count { get; init; }

    /// <summary>What those measurements add up to.</summary>
    public double? Sum { get; init; }
}
