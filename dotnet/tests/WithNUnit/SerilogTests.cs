using OpenTelemetry.Resources;
using Serilog;
using Shop;

/// <summary>The example's shop, which logs through Serilog's own sink with its default delay of two seconds.</summary>
public class SerilogTests
{
    private static readonly object Order = new { user = "ann", password = "hunter2", tier = "gold", items = new[] { "tea" } };

    [TestCase(false)]
    [TestCase(true)]
    public async Task SpansAndMetricsAreProvedAndLogsAreEstimated(bool onKestrel)
    {
        using var shop = new ShopFactory();
        if (onKestrel)
        {
            shop.UseKestrel(port: 0);
        }
        await using var t = await Odd.CaptureAsync(metrics: true);
        await t.Attach(shop.CreateClient()).PostAsJsonAsync("/orders", Order);

        var logs = await t.HasNoErrors();
        Assert.That(logs.Basis, Is.EqualTo(VerdictBasis.Estimated));
        Assert.That(logs.Message, Does.Contain("waited for by their measured delay"));
        // Serilog has exported by now, through an HttpClient that is instrumented.
        Assert.That((await t.Spans("kind=client").Exactly(2)).Basis, Is.EqualTo(VerdictBasis.Proved));
        Assert.That((await t.Metric("shop.orders").RoseBy(1)).Basis, Is.EqualTo(VerdictBasis.Proved));
    }

    [TestCase(10)]
    [TestCase(700)]
    public async Task AConsumerThatThrows(int delayMs)
    {
        using var shop = new ShopFactory(services => services.AddSingleton<IMailer>(new Mailer(async () =>
        {
            await Task.Delay(delayMs);
            throw new InvalidOperationException("The mailbox is full");
        })));
        await using var t = await Odd.CaptureAsync();
        await t.Attach(shop.CreateClient()).PostAsJsonAsync("/orders", Order);
        Assert.That(await FailureOf(t.HasNoErrors()), Does.Contain("The mailbox is full"));
    }

    /// <summary>A new sink sends its first log at once, so three hosts make Serilog seem quick.</summary>
    [Test]
    public async Task APasswordLoggedOutsideTheTraceIsFoundBesideOtherHosts()
    {
        var password = Guid.NewGuid().ToString("N");
        var shops = Enumerable.Range(0, 4).Select(_ => new ShopFactory(services => services.AddSingleton<IMailer>(provider => new Mailer(async () =>
        {
            await Task.Yield();
            Activity.Current = null;
            provider.GetRequiredService<ILogger<Mailer>>().LogInformation("Signing in with {Password}", password);
        })))).ToList();
        try
        {
            await using var t = await Odd.CaptureAsync();
            foreach (var shop in shops)
            {
                shop.Services.GetRequiredService<ILogger<Mailer>>().LogInformation("Ready");
            }
            await t.Attach(shops[^1].CreateClient()).PostAsJsonAsync("/orders", Order);
            Assert.That(await FailureOf(t.DoesNotLeak(password)), Does.Contain("attr.Password: \"***\""));
        }
        finally
        {
            shops.ForEach(shop => shop.Dispose());
        }
    }

    [Test]
    public async Task ItsLogsCountThoughTheirResourceIsThatOfAnotherHost()
    {
        static void WithoutInstanceId(IServiceCollection services) => services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.Clear().AddService("shop", autoGenerateServiceInstanceId: false));
        using var first = new ShopFactory(WithoutInstanceId);
        using var shop = new ShopFactory(WithoutInstanceId);
        first.CreateClient();
        await using var t = await Odd.CaptureAsync();
        await t.Attach(shop.CreateClient()).PostAsJsonAsync("/orders", Order);
        shop.Services.GetRequiredService<ILogger<Mailer>>().LogError("The audit failed");
        Assert.That(await FailureOf(t.HasNoErrors()), Does.Contain("The audit failed"));
    }

    [Test]
    public async Task HostsThatShareTheStaticLoggerFailAtOnce()
    {
        static void UseStaticLogger(IServiceCollection services) =>
            services.AddSerilog(log => log.MinimumLevel.Warning().WriteTo.OpenTelemetry(_ => { }));
        using var shop = new ShopFactory(UseStaticLogger);
        var client = shop.CreateClient();
        using (var other = new ShopFactory(UseStaticLogger))
        {
            other.CreateClient();
        }
        await using var t = await Odd.CaptureAsync(timeout: TimeSpan.FromHours(1));
        await t.Attach(client).PostAsJsonAsync("/orders", Order);
        Assert.That(await FailureOf(t.DoesNotLeak("hunter2")), Does.Match("Log.Logger.*preserveStaticLogger.*SharedHost"));
        await t.Spans("kind=consumer").Exactly(1);
    }

    public static async Task<string> FailureOf(Task assertion)
    {
        try
        {
            await assertion;
        }
        catch (TelemetryAssertionException failure)
        {
            return failure.Message;
        }
        throw new AssertionException("The assertion passed.");
    }

    private sealed class ShopFactory(Action<IServiceCollection>? change = null) : WebApplicationFactory<Program>
    {
        protected override void ConfigureWebHost(IWebHostBuilder web) => web.UseOdd().ConfigureServices(services => change?.Invoke(services));
    }

    private sealed class Mailer(Func<Task> send) : IMailer
    {
        public Task SendAsync(Order order) => send();
    }
}
