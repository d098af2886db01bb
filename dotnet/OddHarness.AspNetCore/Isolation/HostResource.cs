using OddHarness.Hosts;
using OpenTelemetry.Resources;

namespace OddHarness.Isolation;

/// <summary>The SDK makes one <c>service.instance.id</c> for the whole process, so the harness could not tell two hosts apart.</summary>
internal static class HostResource
{
    private const string InstanceId = "service.instance.id";
    private static readonly object Naming = new();
    private static readonly HashSet<InProcessHost> Renamed = [];

    /// <summary>Gives a host an instance id of its own if another host has had the same. The first host's resource stays as it is.</summary>
    public static void Identify(InProcessHost host, ResourceBuilder resource)
    {
        lock (Naming)
        {
            if (host.Identity is null)
            {
                var attributes = resource.Build().Attributes.ToDictionary();
                var own = new HostIdentity(attributes.GetValueOrDefault("service.name") as string ?? "", attributes.GetValueOrDefault(InstanceId) as string);
                if (InProcessHosts.All.Any(other => other.Identity == own))
                {
                    own = own with { InstanceId = Guid.NewGuid().ToString() };
                    Renamed.Add(host);
                }
                host.Identity = own;
            }
            if (Renamed.Contains(host))
            {
                resource.AddAttributes([new(InstanceId, host.Identity.InstanceId!)]);
            }
        }
    }
}
