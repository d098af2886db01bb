public class ReceiptTests(ShopFactory shop) : IClassFixture<ShopFactory>
{
    private readonly object order = new { user = "bob", password = "swordfish", tier = "gold", items = new[] { "pot" } };

    [Fact]
    public async Task EachOrderGetsOneReceipt()
    {
        await using var t = await Odd.CaptureAsync(metrics: true);
        using var client = t.Attach(shop.CreateClient());
        await client.PostAsJsonAsync("/orders", order);
        await client.PostAsJsonAsync("/orders", order);

        await t.Spans("kind=consumer").Exactly(2);
        await t.Metric("shop.orders").RoseBy(2);
        var receipts = await t.Logs("body~Receipt").ToListAsync();
        Assert.Equal(2, receipts.Select(log => log.Attributes["OrderId"]).Distinct().Count());
    }
}
