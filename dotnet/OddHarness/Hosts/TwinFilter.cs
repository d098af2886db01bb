using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OddHarness.Hosts;

/// <summary>Writes the filter message that leaves out the records of other tests' hosts.</summary>
internal static class TwinFilter
{
    /// <summary>One filter, or none if there are no such hosts. A record of <paramref name="ownTrace"/> is never left out.</summary>
    public static List<JsonNode> Without(List<HostIdentity> twins, ActivityTraceId? ownTrace)
    {
        if (twins.Count == 0)
        {
            return [];
        }
        List<object> leftOut =
        [
            new { or = new { filters = twins.Select(SentBy) } },
            // The sinks of all hosts have one resource, which can be that of the first host's SDK.
            new { not = Resource("telemetry.sdk.name", "serilog") },
        ];
        if (ownTrace is { } traceId)
        {
            var compare = Convert.FromHexString(traceId.ToHexString());
            leftOut.Add(new { not = new { property = new { traceId = new { compareAs = "BYTE_STRING_COMPARE_AS_TYPE_EQUALS", compare } } } });
        }
        return [JsonSerializer.SerializeToNode(new { not = AllOf(leftOut), label = "(in this test's host)" })!];
    }

    private static object SentBy(HostIdentity host) =>
        AllOf([Resource("service.name", host.Service), Resource("service.instance.id", host.InstanceId)]);

    private static object AllOf(List<object> filters) => new { and = new { filters } };

    private static object Resource(string key, string? text)
    {
        object value = text is null
            ? new { exists = false }
            : new { stringValue = new { compareAs = "STRING_COMPARE_AS_TYPE_EQUALS", compare = text } };
        return new { resource = new { attributes = new { values = new[] { new { key, value } } } } };
    }
}
