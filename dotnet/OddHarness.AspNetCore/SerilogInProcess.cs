using System.Reflection;

namespace OddHarness;

/// <summary>What can be told of Serilog without a reference to it.</summary>
internal static class SerilogInProcess
{
    /// <summary>Whether its OTLP sink is loaded. That has a queue of its own, which only its disposal flushes.</summary>
    public static bool HasOwnSink => Loaded("Serilog.Sinks.OpenTelemetry") is not null;

    /// <summary><c>Log.Logger</c>, or null if nobody has set it.</summary>
    public static object? StaticLogger
    {
        get
        {
            var logger = Loaded("Serilog")?.GetType("Serilog.Log")?.GetProperty("Logger")?.GetValue(null);
            return logger?.GetType().Name == "SilentLogger" ? null : logger;
        }
    }

    private static Assembly? Loaded(string name) =>
        AppDomain.CurrentDomain.GetAssemblies().FirstOrDefault(assembly => assembly.GetName().Name == name);
}
