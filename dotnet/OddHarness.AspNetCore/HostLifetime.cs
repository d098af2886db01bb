using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OddHarness.Hosts;
using OddHarness.Isolation;
using OddHarness.Probing;
using OpenTelemetry.Logs;
using OpenTelemetry.Metrics;

namespace OddHarness;

/// <summary>Attaches the probe as a host starts, and has it send its last report when the host or the process ends.</summary>
internal sealed class HostLifetime(IServiceProvider services, InProcessHost host, SpanIsolation spans, Probe probe, object? staticLoggerBefore)
    : IHostedLifecycleService, IDisposable
{
    public Task StartingAsync(CancellationToken cancellationToken)
    {
        AppDomain.CurrentDomain.ProcessExit += OnProcessExit;
        // Its meters are its own even if it exports no metrics, and no other host may count them.
        host.MeterScope = services.GetService<IMeterFactory>();
        host.HasReplacedStaticLogger = SerilogInProcess.StaticLogger is { } logger && logger != staticLoggerBefore;
        var tracing = spans.BuildProvider(services);
        if (tracing is null)
        {
            // The application may build its SDK outside the host. A probe that saw no spans would vouch for there being none.
            return Task.CompletedTask;
        }
        var sdk = new WatchedSdk(tracing, services.GetService<LoggerProvider>(), services.GetService<MeterProvider>(), SerilogInProcess.HasOwnSink);
        return probe.AttachAsync(sdk);
    }

    public Task StartedAsync(CancellationToken cancellationToken)
    {
        host.StartedAt = Stopwatch.GetTimestamp();
        return Task.CompletedTask;
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => probe.WaitForRequestsAsync();

    public void Dispose()
    {
        AppDomain.CurrentDomain.ProcessExit -= OnProcessExit;
        probe.Finish();
        host.StoppedAt = Stopwatch.GetTimestamp();
        // The list of hosts lasts as long as the process, and must not keep this one's services alive.
        host.MeterScope = null;
        EntityFrameworkSpans.ReleaseSubscribersIfIdle();
    }

    private void OnProcessExit(object? sender, EventArgs args) => Dispose();
}
