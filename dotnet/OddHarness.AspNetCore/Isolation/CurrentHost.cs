using OddHarness.Hosts;

namespace OddHarness.Isolation;

/// <summary>The host for which the running code works. It flows with the execution context, from a request or from the host's start.</summary>
internal static class CurrentHost
{
    private static readonly AsyncLocal<InProcessHost?> Entered = new();

    /// <summary>Null if that is not known. A static worker can outlive the host that happened to start it.</summary>
    public static InProcessHost? Value => Entered.Value is { IsLiving: true } host ? host : null;

    public static void Enter(InProcessHost host) => Entered.Value = host;
}
