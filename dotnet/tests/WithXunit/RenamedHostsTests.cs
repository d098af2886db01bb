using OpenTelemetry.Resources;

/// <summary>
/// These hosts count as another application, so other tests do not leave them out. The queries that they run as they start are
/// in no capture's trace, and would rightly cast doubt on any count that is asserted meanwhile.
/// </summary>
[CollectionDefinition(DisableParallelization = true)]
public class RunAlone;

[Collection(typeof(RunAlone))]
public class RenamedHostsTests(ShopFactory shop) : IClassFixture<ShopFactory>
{
    [Fact]
    public async Task HostsAreToldApartThoughTheirNameComesFromTheirServices()
    {
        WebApplicationFactory<Program> Renamed() => shop.WithWebHostBuilder(web => web.ConfigureServices(services =>
            services.AddOpenTelemetry().ConfigureResource(resource => resource.AddDetector(_ => new NameDetector()))));
        using var mine = Renamed();
        using var theirs = Renamed();
        var (client, stranger) = (mine.CreateClient(), theirs.CreateClient());
        await using var t = await Odd.CaptureAsync(metrics: true);
        await using var another = await Odd.CaptureAsync();
        await another.PlaceOrder(stranger);
        await t.PlaceOrder(client);
        await t.Metric("shop.orders").Where("service=renamed").RoseBy(1);
    }

    private sealed class NameDetector : IResourceDetector
    {
        public Resource Detect() => new([new("service.name", "renamed")]);
    }
}
