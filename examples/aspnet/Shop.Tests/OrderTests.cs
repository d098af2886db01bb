public class ShopFactory : WebApplicationFactory<Program>
{
    protected override void ConfigureWebHost(IWebHostBuilder web) => web.UseOdd();
}

public class OrderTests(ShopFactory shop) : IClassFixture<ShopFactory>
{
    private readonly object order = new { user = "ann", password = "hunter2", tier = "gold", items = new[] { "tea", "cup" } };

    [Fact]
    public async Task PlacingAnOrder()
    {
        await using var t = await Odd.CaptureAsync(metrics: true);
        await t.Attach(shop.CreateClient()).PostAsJsonAsync("/orders", order);

        await t.HasTrace("""
            name="POST /orders" kind=server
              kind=producer
                kind=consumer
            """);
        await t.Spans("kind=client").AtMost(1, per: "attr.db.statement");
        await t.Logs(LogLevel.Information).With("User", "ann").Exactly(1);
        await t.Metric("shop.orders").With("tier", "gold").RoseBy(1);
        await t.HasNoErrors();
        await t.DoesNotLeak("hunter2");
        string outline = await t.OutlineAsync();
        Assert.Contains("process receipts", outline);
    }
}
