using OddHarness.Hosts;
using OpenTelemetry.Resources;

namespace OddHarness.Isolation;

/// <summary>
/// The SDK makes one <c>service.instance.id</c> for the whole process, so the harness could not tell two hosts apart. This gives
/// a host an id of its own if another host has had the same. The first host's resource stays as it is.
/// </summary>
internal sealed class HostResource(InProcessHost host)
{
    private const string InstanceId = "service.instance.id";
    private static readonly object Naming = new();

    private Resource? addition;

    /// <summary>It is a detector since only then can the others be run: they may need the host's services and configuration.</summary>
    public void AddTo(ResourceBuilder builder) => builder.AddDetector(new Detector(() => AdditionTo(builder)));

    private Resource AdditionTo(ResourceBuilder builder)
    {
        lock (Naming)
        {
            if (addition is not null)
            {
                return addition;
            }
            // Building asks this detector again, and it then adds nothing.
            addition = Resource.Empty;
            var attributes = builder.Build().Attributes.ToDictionary();
            var own = new HostIdentity(attributes.GetValueOrDefault("service.name") as string ?? "", attributes.GetValueOrDefault(InstanceId) as string);
            if (InProcessHosts.All.Any(other => other.Identity == own))
            {
                own = own with { InstanceId = Guid.NewGuid().ToString() };
                addition = new Resource([new(InstanceId, own.InstanceId)]);
            }
            host.Identity = own;
            return addition;
        }
    }

    private sealed class Detector(Func<Resource> detect) : IResourceDetector
    {
        public Resource Detect() => detect();
    }
}
