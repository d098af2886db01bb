namespace OddHarness;

/// <summary>An assertion about telemetry does not hold, or cannot be shown to. The message says what was found.</summary>
public sealed class TelemetryAssertionException : Exception, IAssertionException
{
    internal TelemetryAssertionException(string message, IReadOnlyList<Doubt> doubts)
        : base(message) => Doubts = doubts;

    internal TelemetryAssertionException(Doubt doubt)
        : this(doubt.Message, [doubt])
    {
    }

    /// <summary>The reasons why the harness could not be sure. It is empty if the records plainly break the assertion.</summary>
    public IReadOnlyList<Doubt> Doubts { get; }
}

/// <summary>The harness cannot be started or reached, or it has refused a question, such as one with a mistyped term.</summary>
public sealed class HarnessException : Exception
{
    internal HarnessException(string code, string message, Exception? cause = null)
        : base(message, cause) => Code = code;

    /// <summary>A stable word for programs: <c>cannot-start</c>, <c>unreachable</c>, or the code of the harness's refusal.</summary>
    public string Code { get; }
}

/// <summary>xUnit reports an exception as a failed assertion if it implements an interface of this name.</summary>
internal interface IAssertionException;
