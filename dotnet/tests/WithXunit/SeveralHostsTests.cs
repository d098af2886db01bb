using System.Data.Common;
using System.Diagnostics.Metrics;
using Microsoft.EntityFrameworkCore.Diagnostics;

public class SeveralHostsTests(ShopFactory shop, KestrelShopFactory other) : IClassFixture<ShopFactory>, IClassFixture<KestrelShopFactory>
{
    [Fact]
    public async Task AnotherHostsWorkDoesNotCount()
    {
        var client = shop.CreateClient();
        var stranger = other.CreateClient();
        await using var t = await Odd.CaptureAsync(metrics: true);
        await t.PlaceOrder(client, new Order(Fault: "not counted"));
        await using (var theirs = await Odd.CaptureAsync())
        {
            await theirs.PlaceOrder(stranger, new Order(Fault: "error outside the trace"));
            await theirs.HasTrace(Pattern);
        }
        await FailsWith("shop.orders.*no such series moved", t.Metric("shop.orders").Within(Briefly).RoseBy(1));
        await t.HasNoErrors();
    }

    [Fact]
    public async Task EachHostThatTheTestUsesCounts()
    {
        var second = other.CreateClient();
        await using var t = await Odd.CaptureAsync(metrics: true);
        await t.PlaceOrder(shop.CreateClient());
        await t.PlaceOrder(second, new Order(Fault: "consumer throws"));
        await t.Metric("shop.orders").RoseBy(2);
        await t.Metric("http.server.request.duration").RoseBy(2);
        await t.Spans("kind=client").Exactly(2);
        await FailsWith("found 1", t.HasNoErrors());
    }

    [Fact]
    public async Task AMetricGoesOnThoughAnotherHostHasDisposedOfItsMeter()
    {
        var client = shop.CreateClient();
        await using (var brief = new ShopFactory())
        {
            brief.CreateClient();
        }
        for (var round = 0; round < 2; round++)
        {
            await using var t = await Odd.CaptureAsync(metrics: true);
            await t.PlaceOrder(client);
            await t.Metric("http.server.request.duration").RoseBy(1);
        }
    }

    [Fact]
    public async Task AMeterOfAnotherHostCountsForTheHostThatMeasures()
    {
        var borrowed = other.Services.GetRequiredService<IMeterFactory>().Create(Telemetry.Meter.Name).CreateCounter<int>("shop.queries");
        var interceptor = new QueryInterceptor();
        using var intercepted = Intercepted(interceptor);
        var client = intercepted.CreateClient();
        interceptor.BeforeQuery = () => Task.Run(() => borrowed.Add(1));

        await using var t = await Odd.CaptureAsync(metrics: true);
        await t.PlaceOrder(client);
        await t.Metric("shop.queries").RoseBy(1);
    }

    [Theory]
    [InlineData("shop.strays")]
    [InlineData("shop.stock")]
    public async Task AMetricThatBelongsToNoHostFailsAtOnce(string metric)
    {
        other.CreateClient();
        var client = shop.CreateClient();
        await using var t = await Odd.CaptureAsync(metrics: true, timeout: TimeSpan.FromHours(1));
        await t.PlaceOrder(client, new Order(Fault: "counted without context"));
        var failure = await FailureOf(t.Metric(metric).RoseBy(1000));
        Assert.Equal("several-hosts", failure.Doubts[0].Code);
        Assert.Matches($"{metric}.*IMeterFactory.*SharedHost", failure.Message);
        await t.Metric("shop.orders").RoseBy(1);
    }

    [Fact]
    public async Task InstrumentationThatRepeatsItsSpansFailsACountAtOnce()
    {
        other.CreateClient();
        await using var t = await Odd.CaptureAsync(timeout: TimeSpan.FromHours(1));
        await t.PlaceOrder(shop.CreateClient(), new Order(Fault: "nested"));
        await FailsWith("Instrumentation.Nesting listens to the whole process.*SharedHost", t.Spans("name=query").AtLeast(3));
        await FailsWith("SharedHost", t.OutlineAsync());
        await t.HasTrace(Pattern);
        await t.HasNoErrors();
    }

    [Fact]
    public async Task AQueryKeepsItsSpanThoughANewerHostStopsInItsMidst()
    {
        var interceptor = new QueryInterceptor();
        using var intercepted = Intercepted(interceptor);
        var client = intercepted.CreateClient();
        var newer = new ShopFactory();
        newer.CreateClient();
        interceptor.BeforeQuery = () => newer.DisposeAsync().AsTask();

        await using var t = await Odd.CaptureAsync();
        await t.PlaceOrder(client);
        await t.Spans("kind=client attr.db.statement~SELECT").Exactly(1);
    }

    private WebApplicationFactory<Program> Intercepted(QueryInterceptor interceptor) => shop.WithWebHostBuilder(web =>
        web.ConfigureServices(services => services.ConfigureDbContext<ShopDb>(options => options.AddInterceptors(interceptor))));

    private sealed class QueryInterceptor : DbCommandInterceptor
    {
        public Func<Task> BeforeQuery { get; set; } = () => Task.CompletedTask;

        public override async ValueTask<InterceptionResult<DbDataReader>> ReaderExecutingAsync(
            DbCommand command, CommandEventData eventData, InterceptionResult<DbDataReader> result, CancellationToken cancellationToken = default)
        {
            await BeforeQuery();
            return result;
        }
    }
}

public abstract class SharedHostTests(SharedHost<ShopFactory> shop)
{
    [Fact]
    public async Task ClassesShareOneHost()
    {
        Assert.Same(new SharedHost<ShopFactory>().Services, shop.Services);
        await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => Task.Run(async () =>
        {
            await using var t = await Odd.CaptureAsync();
            await t.PlaceOrder(shop.CreateClient());
            await t.Spans("kind=client").Exactly(1);
        })));
    }
}

public class FirstSharingTests(SharedHost<ShopFactory> shop) : SharedHostTests(shop), IClassFixture<SharedHost<ShopFactory>>;

public class SecondSharingTests(SharedHost<ShopFactory> shop) : SharedHostTests(shop), IClassFixture<SharedHost<ShopFactory>>;
