using Microsoft.AspNetCore.Builder;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;

public class ProbeTests(ShopFactory shop) : IClassFixture<ShopFactory>
{
    [Fact]
    public async Task DelaysThatAreFixedInCodeDoNotMatter()
    {
        using var slow = shop.WithWebHostBuilder(web => web
            .UseSetting("OTEL_BSP_SCHEDULE_DELAY", "600000")
            .UseSetting("OTEL_BLRP_SCHEDULE_DELAY", "600000")
            .ConfigureServices(services => services.PostConfigureAll<MetricReaderOptions>(
                options => options.PeriodicExportingMetricReaderOptions.ExportIntervalMilliseconds = 600_000)));
        await AssertHealthyOrder(slow.CreateClient);
    }

    [Fact]
    public async Task DeltaMetricsAreCollectedToo()
    {
        using var delta = shop.WithWebHostBuilder(web => web.UseSetting("OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE", "delta"));
        await AssertHealthyOrder(delta.CreateClient);
        await AssertHealthyOrder(delta.CreateClient);
    }

    [Fact]
    public async Task AChildThatNobodyAwaitedIsWaitedFor()
    {
        await using var t = await Odd.CaptureAsync();
        await t.PlaceOrder(shop.CreateClient(), new Order(Fault: "child fails late", DelayMs: 700));
        await FailsWith("\"write audit\".*The disk is full", t.HasNoErrors());
    }

    [Fact]
    public async Task ASpanThatNeverEndsIsNamed()
    {
        await using var t = await Odd.CaptureAsync();
        await t.PlaceOrder(shop.CreateClient(), new Order(Fault: "never ends"));
        await t.HasTrace(Pattern);
        await FailsWith("\"send mail\" was started and never ended", t.Spans("status=error").Within(Briefly).None());

        await using var excusing = await Odd.CaptureAsync(ignore: "name=\"send mail\"");
        await excusing.PlaceOrder(shop.CreateClient(), new Order(Fault: "never ends"));
        await excusing.HasNoErrors();
    }

    [Fact]
    public async Task ASpanThatAProcessorHidesIsNamed()
    {
        await using var t = await Odd.CaptureAsync();
        await t.PlaceOrder(shop.CreateClient(), new Order(Fault: "hidden"));
        await t.HasTrace(Pattern);
        await FailsWith("\"hidden\" ended in faulty-shop .*never arrived", t.Spans("status=error").Within(Briefly).None());

        await using var excusing = await Odd.CaptureAsync(ignore: "attr.reason=noise kind=internal");
        await excusing.PlaceOrder(shop.CreateClient(), new Order(Fault: "hidden"));
        await excusing.HasNoErrors();
    }

    [Fact]
    public async Task ASpanThatItsInstrumentationFiltersIsNotWaitedFor()
    {
        await using var t = await Odd.CaptureAsync();
        await t.Attach(shop.CreateClient()).GetStringAsync("/health");
        await t.PlaceOrder(shop.CreateClient(), new Order(Fault: "withdrawn", DelayMs: 500));
        Assert.Equal(VerdictBasis.Proved, (await t.HasNoErrors()).Basis);
    }

    [Fact]
    public async Task AHostThatStopsHasSentEverything()
    {
        await using var t = await Odd.CaptureAsync();
        using (var brief = shop.WithWebHostBuilder(web => web
            .UseSetting("OTEL_BSP_SCHEDULE_DELAY", "600000")
            .ConfigureServices(services => services.AddSingleton<IStartupFilter, LingeringAfterResponse>())))
        {
            await t.PlaceOrder(brief.CreateClient(), new Order(Fault: "unpublished"));
        }
        await t.Spans("kind=client").Exactly(1);
        await t.HasNoErrors();
    }

    [Fact]
    public async Task ASamplerThatDropsTheTraceFailsAbsence()
    {
        using var silent = shop.WithWebHostBuilder(web => web.ConfigureServices(services =>
            services.ConfigureOpenTelemetryTracerProvider(tracing => tracing.SetSampler(new AlwaysOffSampler()))));
        var client = silent.CreateClient();
        await using var t = await Odd.CaptureAsync(timeout: Briefly);
        await t.PlaceOrder(client);
        await FailsWith("proves nothing", t.HasNoErrors());
    }

    /// <summary>A request's span always ends a moment after its response. This makes the moment long enough to stop the host in.</summary>
    private sealed class LingeringAfterResponse : IStartupFilter
    {
        public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app =>
        {
            app.Use((context, rest) =>
            {
                context.Response.OnCompleted(() => Task.Delay(300));
                return rest(context);
            });
            next(app);
        };
    }
}
