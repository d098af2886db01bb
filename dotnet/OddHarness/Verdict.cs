using System.Diagnostics;

namespace OddHarness;

/// <summary>The harness's answer to an assertion. An assertion returns it if it holds, and otherwise throws.</summary>
public sealed class Verdict
{
    /// <summary>Whether the assertion holds.</summary>
    public required bool Holds { get; init; }

    /// <summary>What was found, for a person to read. Its wording may change.</summary>
    public required string Message { get; init; }

    /// <summary>How many records matched.</summary>
    public int Count { get; init; }

    /// <summary>How the harness knows that it has seen everything. It is null where one match is enough.</summary>
    public VerdictBasis? Basis { get; init; }

    /// <summary>Each reason why the harness could not be sure.</summary>
    public IReadOnlyList<Doubt> Doubts { get; init; } = [];

    /// <summary>The messages of the doubts that did not fail the assertion. There are none with <c>failOnDoubt</c>.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Returns <see cref="Message"/>.</summary>
    public override string ToString() => Message;

    [StackTraceHidden]
    internal Verdict ThrowUnlessItHolds()
    {
        Warn(Warnings);
        return Holds ? this : throw new TelemetryAssertionException(Message, Doubts);
    }

    internal static void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Console.Error.WriteLine($"OddHarness: {warning}");
        }
    }
}

/// <summary>How the harness knows that it has seen everything that an assertion needs.</summary>
public enum VerdictBasis
{
    /// <summary>It has waited as long as the exporters have been measured to take.</summary>
    Estimated,

    /// <summary>The probe inside the application has listed what was recorded, and all of that has arrived.</summary>
    Proved,
}

/// <summary>One reason why the harness could not be sure of a verdict.</summary>
/// <param name="Code">A stable word for programs, such as <c>no-consumer</c>. Later releases may add codes.</param>
/// <param name="Message">The reason, for a person to read.</param>
public sealed record Doubt(string Code, string Message);
