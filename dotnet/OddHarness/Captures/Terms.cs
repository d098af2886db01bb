using System.Collections.Immutable;
using System.Globalization;
using System.Text.Json.Nodes;
using OddHarness.Server;

namespace OddHarness.Captures;

/// <summary>Conditions as the test wrote them. Only the server reads their syntax.</summary>
/// <param name="Lines">Each holds terms with spaces between them, and quotes around the spaces within one.</param>
/// <param name="Whole">Each is one term, which is taken as it is.</param>
internal sealed record Terms(ImmutableList<string> Lines, ImmutableList<string> Whole)
{
    public static readonly Terms None = new([], []);

    /// <summary>A term is split at its first operator, so a key that held one of these would ask something else.</summary>
    private static readonly char[] OperatorCharacters = ['=', '!', '~', '<', '>'];

    public static Terms Of(string? line, string argument) => line is null ? None : None.AndLine(line, argument);

    /// <summary>A value as a term has it, whatever the culture of the test's process.</summary>
    public static string TextOf(object value) => value switch
    {
        string text => text,
        bool flag => flag ? "true" : "false",
        char or Guid or Enum => value.ToString() ?? "",
        // The SDK widens a float, and so sends the digits of the double.
        float number => TextOf((double)number),
        sbyte or byte or short or ushort or int or uint or long or ulong or double or decimal =>
            ((IFormattable)value).ToString(null, CultureInfo.InvariantCulture),
        _ => throw new ArgumentException(
            $"Exporters differ in how they write a {value.GetType().Name}. Give the value as the string that is sent.", nameof(value)),
    };

    public Terms AndLine(string line, string argument)
    {
        // An empty filter is more likely to be a mistake than a wish for every record.
        ArgumentException.ThrowIfNullOrWhiteSpace(line, argument);
        return this with { Lines = Lines.Add(line) };
    }

    public Terms And(string term) => this with { Whole = Whole.Add(term) };

    public Terms AndAttribute(string key, object value)
    {
        ArgumentException.ThrowIfNullOrEmpty(key);
        ArgumentNullException.ThrowIfNull(value);
        if (key.IndexOfAny(OperatorCharacters) >= 0)
        {
            throw new ArgumentException("A key cannot hold =, !, ~, < or >. List the records, and look at their attributes.", nameof(key));
        }
        return And($"attr.{key}={TextOf(value)}");
    }

    /// <summary>All of them, with one term in each string.</summary>
    public async Task<List<string>> SplitAsync(Connection connection)
    {
        List<string> terms = [];
        foreach (var line in Lines)
        {
            terms.AddRange((await connection.PostAsync<Reply>("control/v1/terms", new { line }).ConfigureAwait(false)).Terms);
        }
        return [.. terms, .. Whole];
    }

    public async Task<List<string>?> SplitOrNullAsync(Connection connection) =>
        this == None ? null : await SplitAsync(connection).ConfigureAwait(false);

    /// <summary>All of them as filter messages, for the routes that take no terms in a POST.</summary>
    public async Task<List<JsonNode>> CompileAsync(Connection connection, string signal)
    {
        var terms = await SplitAsync(connection).ConfigureAwait(false);
        return (await connection.PostAsync<Reply>("control/v1/terms", new { terms, signal }).ConfigureAwait(false)).Filters ?? [];
    }

    private sealed record Reply(List<string> Terms, List<JsonNode>? Filters);
}
