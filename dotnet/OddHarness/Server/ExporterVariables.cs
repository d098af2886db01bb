namespace OddHarness.Server;

/// <summary>The environment variables that point an SDK at the harness. The harness decides what they are.</summary>
internal static class ExporterVariables
{
    /// <summary><paramref name="alsoSet"/> names variables that may be set in some other way than in this process's environment.</summary>
    public static Task<Dictionary<string, string>> ReadAsync(Connection connection, params string[] alsoSet)
    {
        // It overrides whichever of these would send the telemetry elsewhere. Their values may be secrets, and stay here.
        var inherited = Environment.GetEnvironmentVariables().Keys.Cast<string>()
            .Where(name => name.StartsWith("OTEL_", StringComparison.Ordinal))
            .Union(alsoSet)
            .Select(name => $"inherited={Uri.EscapeDataString(name)}");
        var noProxy = $"{Environment.GetEnvironmentVariable("NO_PROXY")},{Environment.GetEnvironmentVariable("no_proxy")}";
        var query = string.Join('&', inherited.Append($"no_proxy={Uri.EscapeDataString(noProxy)}"));
        return connection.GetAsync<Dictionary<string, string>>($"control/v1/env?{query}");
    }
}
