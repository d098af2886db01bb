using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace OddHarness.Records;

/// <summary>Reads an attribute's value or a log's body as plain .NET values.</summary>
internal sealed class ValueConverter : JsonConverter<object?>
{
    public override object? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        ValueOf(JsonElement.ParseValue(ref reader));

    public override void Write(Utf8JsonWriter writer, object? value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, value, options);

    public static Dictionary<string, object?> MembersOf(JsonElement map) =>
        map.EnumerateObject().ToDictionary(member => member.Name, member => ValueOf(member.Value));

    private static object? ValueOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.String => value.GetString(),
        JsonValueKind.Number when value.TryGetInt64(out var whole) => whole,
        JsonValueKind.Number => value.GetDouble(),
        JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
        JsonValueKind.Array => value.EnumerateArray().Select(ValueOf).ToList(),
        JsonValueKind.Object => MembersOf(value),
        _ => null,
    };
}

internal sealed class AttributesConverter : JsonConverter<IReadOnlyDictionary<string, object?>>
{
    public override IReadOnlyDictionary<string, object?> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        ValueConverter.MembersOf(JsonElement.ParseValue(ref reader));

    public override void Write(Utf8JsonWriter writer, IReadOnlyDictionary<string, object?> value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, value, options);
}

/// <summary>Reads an enum by its name. A name that .NET lacks, such as the kind "unspecified", and any number are null.</summary>
internal sealed class NamedValueConverter<TEnum> : JsonConverter<TEnum?>
    where TEnum : struct, Enum
{
    public override TEnum? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.TokenType == JsonTokenType.String && Enum.TryParse<TEnum>(reader.GetString(), ignoreCase: true, out var value) ? value : null;

    public override void Write(Utf8JsonWriter writer, TEnum? value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value?.ToString().ToLowerInvariant());
}

/// <summary>Reads nanoseconds since 1970, which come as a string since JSON's numbers cannot hold them.</summary>
internal sealed class UnixNanosConverter : JsonConverter<DateTimeOffset>
{
    public override DateTimeOffset Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var nanos = ulong.Parse(reader.GetString() ?? "0", CultureInfo.InvariantCulture);
        return DateTimeOffset.UnixEpoch.AddTicks((long)(nanos / TimeSpan.NanosecondsPerTick));
    }

    public override void Write(Utf8JsonWriter writer, DateTimeOffset value, JsonSerializerOptions options)
    {
        var nanos = (Int128)(value - DateTimeOffset.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick;
        writer.WriteStringValue(nanos.ToString(CultureInfo.InvariantCulture));
    }
}
