using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OddHarness.Hosts;
using OddHarness.Isolation;
using OddHarness.Probing;
using OddHarness.Server;
using OpenTelemetry.Logs;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;

namespace OddHarness;

/// <summary>Connects an ASP.NET Core host to the harness.</summary>
public static class OddWebHostBuilderExtensions
{
    /// <summary>An application's appsettings.json may hold any of these, and they would win over the general variables.</summary>
    private static readonly string[] PerSignalVariables =
    [
        .. from signal in new[] { "TRACES", "METRICS", "LOGS" }
           from setting in new[] { "ENDPOINT", "PROTOCOL", "HEADERS" }
           select $"OTEL_EXPORTER_OTLP_{signal}_{setting}",
    ];

    /// <summary>
    /// Makes the application's own OTLP exporters send to the harness, which is started if need be. It also adds the probe, which
    /// tells the harness what has been recorded and has it sent at once, and it keeps this host's telemetry apart from that of
    /// other hosts in the process.
    /// </summary>
    /// <remarks>
    /// It sets the <c>OTEL_*</c> variables in the host's configuration. It sets them in the process's environment too, since
    /// Serilog's sink reads them there. An endpoint that the application gives in code wins over both.
    /// </remarks>
    /// <param name="web">The builder that <c>WebApplicationFactory.ConfigureWebHost</c> is given.</param>
    /// <returns>The same builder.</returns>
    /// <example>
    /// <code>
    /// public class ShopFactory : WebApplicationFactory&lt;Program&gt;
    /// {
    ///     protected override void ConfigureWebHost(IWebHostBuilder web) => web.UseOdd();
    /// }
    /// </code>
    /// </example>
    /// <exception cref="HarnessException">The harness cannot be started or reached.</exception>
    public static IWebHostBuilder UseOdd(this IWebHostBuilder web)
    {
        ArgumentNullException.ThrowIfNull(web);
        var connection = Connection.OfProcessAsync().GetAwaiter().GetResult();
        foreach (var (name, value) in ExporterVariables.ReadAsync(connection, PerSignalVariables).GetAwaiter().GetResult())
        {
            web.UseSetting(name, value);
            Environment.SetEnvironmentVariable(name, value);
        }
        var staticLogger = SerilogInProcess.StaticLogger;
        return web.ConfigureServices(services =>
        {
            if (services.All(service => service.ServiceType != typeof(InProcessHost)))
            {
                AddServices(services, connection, staticLogger);
            }
        });
    }

    private static void AddServices(IServiceCollection services, Connection connection, object? staticLoggerBefore)
    {
        var host = InProcessHosts.Add();
        // This runs on the thread that goes on to start the host, so its background services inherit it.
        CurrentHost.Enter(host);
        services.AddSingleton(host);
        HostContextFactory.Decorate(services, host);

        var journal = new Journal();
        var spans = new SpanIsolation(host);
        var resource = new HostResource(host);
        services.ConfigureOpenTelemetryTracerProvider(tracing => tracing
            .ConfigureResource(resource.AddTo)
            .AddProcessor(_ => new SpanWatcher(journal, spans)));
        services.ConfigureOpenTelemetryLoggerProvider(logging => logging
            .ConfigureResource(resource.AddTo)
            .AddProcessor(_ => new LogWatcher(journal)));
        services.ConfigureOpenTelemetryMeterProvider(metrics => new MeterIsolation(host)
            .AddTo(metrics)
            .ConfigureResource(resource.AddTo));

        // It starts before every other service, and so is disposed of after the SDK has sent its last exports.
        services.Insert(0, ServiceDescriptor.Singleton<IHostedService>(provider =>
            new HostLifetime(provider, host, spans, new Probe(connection, journal), staticLoggerBefore)));
    }
}
