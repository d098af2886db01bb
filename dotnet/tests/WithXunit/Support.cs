using System.Text.RegularExpressions;

public class ShopFactory : WebApplicationFactory<Program>
{
    protected override void ConfigureWebHost(IWebHostBuilder web) => web.UseOdd();
}

public class KestrelShopFactory : ShopFactory
{
    public KestrelShopFactory() => UseKestrel(port: 0);
}

public static class Support
{
    public const string Pattern = """
        name="POST /orders" kind=server
          kind=producer
            kind=consumer
        """;

    /// <summary>For an assertion that fails only by running out of time.</summary>
    public static readonly TimeSpan Briefly = TimeSpan.FromSeconds(2);

    public static async Task PlaceOrder(this TelemetryCapture t, HttpClient client, Order? order = null) =>
        (await t.Attach(client).PostAsJsonAsync("/orders", order ?? new Order())).EnsureSuccessStatusCode();

    public static Task<TelemetryAssertionException> FailureOf(Task assertion) => Assert.ThrowsAsync<TelemetryAssertionException>(() => assertion);

    public static async Task FailsWith(string pattern, Task assertion)
    {
        var message = (await FailureOf(assertion)).Message;
        Assert.True(Regex.IsMatch(message, pattern, RegexOptions.Singleline), $"This does not match {pattern}:\n{message}");
    }

    /// <summary>Every kind of assertion, on a healthy order. Each that needs everything must be proved.</summary>
    public static async Task AssertHealthyOrder(Func<HttpClient> createClient)
    {
        await using var t = await Odd.CaptureAsync(metrics: true);
        await t.PlaceOrder(createClient());

        await t.HasTrace(Pattern);
        Verdict[] verdicts =
        [
            await t.Spans("kind=client").Exactly(1),
            await t.Spans("kind=client").AtMost(1, per: "attr.db.statement"),
            await t.Logs(LogLevel.Information).With("User", "ann").Exactly(1),
            await t.Metric("shop.orders").With("tier", "gold").RoseBy(1),
            await t.HasNoErrors(),
        ];
        Assert.All(verdicts, verdict => Assert.Equal(VerdictBasis.Proved, verdict.Basis));
        await t.DoesNotLeak("hunter2");
        await t.HasTrace(await t.OutlineAsync(), exact: true);
    }
}
