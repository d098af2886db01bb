using System.Globalization;

public class ClientTests(KestrelShopFactory shop) : IClassFixture<KestrelShopFactory>
{
    [Fact]
    public async Task RecordsComeBackTyped()
    {
        await using var t = await Odd.CaptureAsync(metrics: true);
        await t.PlaceOrder(shop.CreateClient(), new Order(Fault: "consumer throws"));

        var server = Assert.Single(await t.Spans("root").ToListAsync());
        Assert.Equal(("POST /orders", ActivityKind.Server, ActivityStatusCode.Unset, "faulty-shop"), (server.Name, server.Kind, server.Status, server.Service));
        Assert.Equal((t.Context.TraceId.ToHexString(), t.Context.SpanId.ToHexString()), (server.TraceId, server.ParentSpanId));
        Assert.Equal(200L, server.Attributes["http.response.status_code"]);
        Assert.InRange(DateTimeOffset.UtcNow - server.StartTime, server.Duration, TimeSpan.FromMinutes(1));
        var consumer = Assert.Single(await t.Spans().Where("kind=consumer").ToListAsync());
        Assert.Equal("The mailbox is full", Assert.Single(consumer.Events).Attributes["exception.message"]);

        var log = Assert.Single(await t.Logs().With("Cents", 450).ToListAsync());
        Assert.Equal((LogLevel.Information, "FaultyShop.Orders", server.SpanId), (log.Level, log.Scope.Name, log.SpanId));
        Assert.StartsWith("Order placed by", Assert.IsType<string>(log.Body));

        var orders = Assert.Single(await t.Metric("shop.orders").ToListAsync());
        Assert.Equal((1.0, "{order}", "gold"), (orders.Value, orders.Unit, orders.Attributes["tier"]));
        var price = Assert.Single(await t.Metric("shop.price").ToListAsync());
        Assert.Equal((1L, 4.5, null), (price.Count, price.Sum, price.Value));
    }

    [Fact]
    public async Task AMistypedQuestionCannotPass()
    {
        await using var t = await Odd.CaptureAsync();
        await t.PlaceOrder(shop.CreateClient());
        async Task Refused(string text, Task question) => Assert.Contains(text, (await Assert.ThrowsAsync<HarnessException>(() => question)).Message);

        await Refused("did you mean", t.Spans("knd=client").None());
        await Refused("/orders", t.Spans("name=POST /orders").None());
        await Refused("never closed", t.Spans("name=\"POST").None());
        await Refused("severity", t.Logs(LogLevel.None).None());
        await Refused("metrics: true", t.Metric("shop.orders").RoseBy(0));
        await Refused("atMost", t.Spans().AtMost(-1));
        await FailsWith("found 1", t.Spans("name='POST /orders' kind=server").None());
        await FailsWith("no match has that field", t.Spans("kind=client").Within(Briefly).AtMost(1, per: "attr.db.statment"));
        Assert.Equal("nothing-matched", (await FailureOf(t.Spans("name=SELECT").AtMost(1))).Doubts[0].Code);
        Assert.Throws<ArgumentException>(() => t.Spans(" "));
        Assert.Throws<ArgumentException>(() => t.Spans().With("a>b", 1));
        Assert.Throws<ArgumentException>(() => t.Spans().With("at", DateTime.Now));
        Assert.Throws<ArgumentNullException>(() => t.Logs().With("User", null!));
        Assert.Throws<ArgumentOutOfRangeException>(() => t.Spans().Within(Timeout.InfiniteTimeSpan));
        await Assert.ThrowsAsync<ArgumentException>(() => t.DoesNotLeak());
        await Assert.ThrowsAsync<ArgumentException>(() => t.DoesNotLeak(""));
    }

    [Fact]
    public async Task NumbersAreWrittenAlikeInEveryCulture()
    {
        CultureInfo.CurrentCulture = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = "," } };
        await using var t = await Odd.CaptureAsync(metrics: true);
        await t.PlaceOrder(shop.CreateClient());
        await t.Metric("shop.orders").RoseByAtLeast(0.5);
        await t.Metric("shop.orders").RoseByAtLeast(0.000001);
    }

    [Fact]
    public async Task AClientThatIsNotAttachedFailsAbsence()
    {
        var client = shop.CreateClient();
        await using var t = await Odd.CaptureAsync(timeout: Briefly);
        _ = t.Attach(client);
        await client.GetStringAsync("/health");
        await FailsWith("proves nothing", t.HasNoErrors());
    }

    [Fact]
    public async Task ARequestThatWasNotAwaitedIsWaitedFor()
    {
        await using var t = await Odd.CaptureAsync();
        var client = t.Attach(shop.CreateClient());
        await client.PostAsJsonAsync("/orders", new Order());
        var slow = client.GetAsync("/slow");
        await FailsWith("GET /slow", t.HasNoErrors());
        await slow;
    }

    [Fact]
    public async Task AStreamedResponseIsOpenUntilItHasBeenRead()
    {
        await using var t = await Odd.CaptureAsync();
        using var response = await t.Attach(shop.CreateClient()).GetAsync("/stream?token=secret", HttpCompletionOption.ResponseHeadersRead);
        var failure = await FailureOf(t.Spans("status=error").Within(Briefly).None());
        Assert.Equal("request-open", failure.Doubts[0].Code);
        Assert.DoesNotContain("secret", failure.Message);

        Assert.Equal("first, last", await new StreamReader(await response.Content.ReadAsStreamAsync()).ReadToEndAsync());
        await t.Spans("status=error").None();
    }

    [Fact]
    public async Task AHandlerKeepsTheTraceThoughHttpClientIsInstrumented()
    {
        var address = shop.CreateClient().BaseAddress;
        await using var t = await Odd.CaptureAsync();
        using var client = new HttpClient(t.CreateHandler(new SocketsHttpHandler { UseProxy = false })) { BaseAddress = address };
        client.Send(new HttpRequestMessage(HttpMethod.Post, "/orders") { Content = JsonContent.Create(new Order()) });
        await t.HasTrace(Pattern, exact: true, omit: "attr.db.statement");
    }

    [Fact]
    public async Task ATestCanStartTheWorkItself()
    {
        // Another host is the first to hear of a span that no host has started, and exports it.
        new SharedHost<ShopFactory>().CreateClient();
        using var scope = shop.Services.CreateScope();
        await using var t = await Odd.CaptureAsync();
        using (Telemetry.Source.StartActivity("nightly job", ActivityKind.Internal, t.Context))
        {
            await scope.ServiceProvider.GetRequiredService<Orders>().PlaceAsync(new Order(Fault: "not counted"));
        }
        await t.HasTrace("name='nightly job'\n  kind=consumer");
        await FailsWith("Order placed", t.Logs().None());
        await FailsWith("SELECT", t.Spans("kind=client").None());
    }

    [Fact]
    public async Task AnAssertionThatWasNotAwaitedFailsTheTest()
    {
        var t = await Odd.CaptureAsync();
        _ = t.Spans("name=missing").Any();
        await FailsWith("Await each assertion", t.DisposeAsync().AsTask());
        await Assert.ThrowsAsync<ObjectDisposedException>(() => t.HasNoErrors());
    }
}
