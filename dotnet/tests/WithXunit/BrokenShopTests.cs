/// <summary>Each test breaks the shop, and shows an assertion failing with the server's message.</summary>
public class BrokenShopTests(ShopFactory shop) : IClassFixture<ShopFactory>
{
    [Fact]
    public async Task APatternNamesTheMissingSpan()
    {
        await using var t = await Break(new Order(Fault: "unpublished"), Briefly);
        await FailsWith("kind=producer", t.HasTrace(Pattern));
    }

    [Fact]
    public async Task AnExactPatternListsTheExtraSpans()
    {
        await using var patient = await Break(new Order());
        await patient.HasTrace(Pattern, exact: true, omit: "kind=client");
        await using var t = await Break(new Order(), Briefly);
        await FailsWith("SELECT", t.HasTrace(Pattern, exact: true));
    }

    [Fact]
    public async Task AnOutlineShowsTheChange()
    {
        await using var healthy = await Break(new Order());
        await using var broken = await Break(new Order(Fault: "consumer throws"));
        Assert.DoesNotContain("exception", await healthy.OutlineAsync());
        Assert.Contains("exception", await broken.OutlineAsync());
        Assert.DoesNotContain("kind=client", await healthy.OutlineAsync(omit: "kind=client"));
        Assert.Contains("attr.http.route=/orders", await healthy.OutlineAsync(attributes: ["http.route"]));
    }

    [Fact]
    public async Task AQueryForEachRow()
    {
        await using var t = await Break(new Order(Fault: "n+1"));
        await FailsWith("3 times: \"SELECT", t.Spans("kind=client").AtMost(1, per: "attr.db.statement"));
        await FailsWith(@"found more \(3\)", t.Spans("kind=client").Between(1, 2));
        await FailsWith("found 3", t.Spans("kind=client").None());
        await t.Spans("kind=client").AtLeast(3);
    }

    [Fact]
    public async Task ALogThatIsWrittenTwiceOrNotAtAll()
    {
        await using var twice = await Break(new Order(Fault: "logged twice"));
        await FailsWith(@"Expected exactly 1 log .*found more \(2\)", twice.Logs(LogLevel.Information).With("User", "ann").Exactly(1));
        await using var never = await Break(new Order(Fault: "not logged"));
        await FailsWith("No log matched", never.Logs().With("User", "ann").Within(Briefly).Any());
        await FailsWith("3 logs", twice.Logs().Within(Briefly).AtLeast(3));
    }

    [Theory]
    [InlineData("counted twice", "they add up to 2")]
    [InlineData("not counted", "no such series moved")]
    public async Task ACounterThatRisesByAnotherAmount(string fault, string found)
    {
        await using var t = await Break(new Order(Fault: fault), metrics: true);
        await FailsWith($"shop.orders.*{found}", t.Metric("shop.orders").With("tier", "gold").Within(Briefly).RoseBy(1));
        await FailsWith($"shop.orders.*{found}", t.Metric("shop.orders").Within(Briefly).RoseByAtLeast(2.5));
    }

    [Theory]
    [InlineData("consumer throws", 10)]
    [InlineData("consumer throws", 700)]
    [InlineData("consumer starts late", 700)]
    public async Task AConsumerThatThrows(string fault, int delayMs)
    {
        await using var t = await Break(new Order(Fault: fault, DelayMs: delayMs));
        await FailsWith("Expected no record matching error.*\"process\".*The mailbox is full", t.HasNoErrors());
    }

    [Theory]
    [InlineData("password in a span", "attr.login.*base64")]
    [InlineData("password in a metric", "shop.price")]
    [InlineData("password outside the trace", "attr.Password")]
    public async Task APasswordThatLeaks(string fault, string place)
    {
        var password = Guid.NewGuid().ToString("N");
        await using var t = await Break(new Order(password, fault));
        var failure = await FailureOf(t.DoesNotLeak("another secret", password));
        Assert.Matches($"(?s)Expected no record with .*{place}", failure.Message);
        Assert.DoesNotContain(password, failure.Message);
    }

    [Fact]
    public async Task AnErrorWhoseContextWasLostIsADoubt()
    {
        await using var t = await Break(new Order(Fault: "error outside the trace"));
        await t.Logs().Any();
        var failure = await FailureOf(t.HasNoErrors(watch: TimeSpan.FromMilliseconds(300)));
        Assert.Equal("nobodys-record", Assert.Single(failure.Doubts).Code);
        Assert.Contains("The audit failed", failure.Message);
    }

    [Fact]
    public async Task AMessageThatNobodyConsumesFailsOnlyOnDoubt()
    {
        await using var strict = await Break(new Order(Fault: "unconsumed"), Briefly);
        Assert.Equal("no-consumer", (await FailureOf(strict.HasNoErrors())).Doubts[0].Code);
        Assert.Equal("in-doubt", (await FailureOf(strict.Spans().ToListAsync())).Doubts[0].Code);

        await using var lenient = await Odd.CaptureAsync(failOnDoubt: false, timeout: Briefly);
        await lenient.PlaceOrder(shop.CreateClient(), new Order(Fault: "unconsumed"));
        Assert.Contains("consumer", Assert.Single((await lenient.HasNoErrors()).Warnings));
    }

    [Fact]
    public async Task WorkThatStartsLaterNeedsAWatch()
    {
        await using var t = await Break(new Order(Fault: "timer fails", DelayMs: 400));
        await FailsWith("The disk is full", t.Spans("status=error").WatchedFor(TimeSpan.FromSeconds(5)).None());
    }

    private async Task<TelemetryCapture> Break(Order order, TimeSpan? timeout = null, bool metrics = false)
    {
        var client = shop.CreateClient();
        var t = await Odd.CaptureAsync(metrics, timeout: timeout, name: TestContext.Current.Test?.TestDisplayName);
        await t.PlaceOrder(client, order);
        return t;
    }
}
