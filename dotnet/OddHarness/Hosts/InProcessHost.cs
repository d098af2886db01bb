using System.Diagnostics;

namespace OddHarness.Hosts;

/// <summary>One host that runs in the test's process with <c>UseOdd()</c>. Its times are timestamps of <see cref="Stopwatch"/>.</summary>
internal sealed class InProcessHost
{
    public long CreatedAt { get; } = Stopwatch.GetTimestamp();

    public long StartedAt { get; set; } = long.MaxValue;

    public long StoppedAt { get; set; } = long.MaxValue;

    public bool IsLiving => StoppedAt == long.MaxValue;

    /// <summary>How its resource names it. It is null until its SDK has been built.</summary>
    public HostIdentity? Identity { get; set; }

    /// <summary>Its <c>IMeterFactory</c>, which is the scope of the meters that are its own.</summary>
    public object? MeterScope { get; set; }

    /// <summary>It made its own logger Serilog's static one, and will close whichever is static when it stops.</summary>
    public bool HasReplacedStaticLogger { get; set; }

    /// <summary>Its SDK hears the spans and measurements of other hosts too, since its insides are not as expected.</summary>
    public bool HearsOthers { get; set; }

    public bool Overlaps(InProcessHost other) => other != this && other.CreatedAt < StoppedAt && CreatedAt < other.StoppedAt;
}

internal sealed record HostIdentity(string Service, string? InstanceId);
