// Run these with a harness around them: odd run -- dotnet test
public class OrderTests(RunningShop shop) : IClassFixture<RunningShop>
{
    [Fact]
    public async Task AnOrderIsTracedLoggedAndCounted()
    {
        await using var capture = await Capture.Open(metrics: true);
        using var client = capture.ClientFor(shop.Url);

        await client.PostAsJsonAsync("/orders", new { user = "ann", password = "hunter2", tier = "gold" });

        await capture.Expect("spans", new { terms = new[] { "name=POST /orders", "kind=server" } });
        await capture.Expect("logs", new { terms = new[] { "body~placed", "attr.User=ann" } });
        await capture.Expect("metrics", new { terms = new[] { "name=orders", "attr.tier=gold", "value=1" } });
        await capture.Expect("all", new { leaks = new[] { "hunter2" }, atMost = 0 });
    }
}
