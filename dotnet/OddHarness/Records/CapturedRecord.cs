using System.Text.Json.Serialization;
using OddHarness.Records;

namespace OddHarness;

/// <summary>
/// What spans, logs and series have in common. The value of an attribute is a <see cref="string"/>, <see cref="long"/>,
/// <see cref="double"/>, <see cref="bool"/>, null, or a list or dictionary of those. A whole number is always a long.
/// </summary>
public abstract record CapturedRecord
{
    private protected CapturedRecord()
    {
    }

    /// <summary>The <c>service.name</c> of its resource.</summary>
    public string? Service { get; init; }

    /// <summary>The attributes of the resource that sent it.</summary>
    [JsonConverter(typeof(AttributesConverter))]
    public required IReadOnlyDictionary<string, object?> Resource { get; init; }

    /// <summary>The activity source, logger category or meter that made it.</summary>
    public required CapturedScope Scope { get; init; }

    /// <summary>Its own attributes.</summary>
    [JsonConverter(typeof(AttributesConverter))]
    public required IReadOnlyDictionary<string, object?> Attributes { get; init; }
}

/// <summary>The activity source, logger category or meter that made a record.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Version">Its version, which may be empty.</param>
public sealed record CapturedScope(string Name, string Version);
