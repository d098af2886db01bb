using System.Net;
using System.Net.Sockets;

/// <summary>
/// The example's shop in a process of its own, which has no probe. Nothing is proved once the harness has heard from such a
/// process, so this class has to come last, and NUnit goes by their names.
/// </summary>
public class WithoutProbeTests
{
    private Process shop = null!;
    private HttpClient client = null!;

    [OneTimeSetUp]
    public async Task StartTheShop()
    {
        var url = $"http://127.0.0.1:{FreePort()}";
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "Shop.dll"), "--urls", url]);
        foreach (var (name, value) in await Odd.EnvironmentAsync())
        {
            start.Environment[name] = value;
        }
        shop = Process.Start(start)!;
        client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(url) };
        while (!shop.HasExited && !await Answers())
        {
            await Task.Delay(100);
        }
    }

    [OneTimeTearDown]
    public void StopTheShop()
    {
        shop.Kill();
        shop.Dispose();
        client.Dispose();
    }

    [Test]
    public async Task AnOrderIsJudgedByEstimate()
    {
        await using var t = await Odd.CaptureAsync(metrics: true);
        await t.Attach(client).PostAsJsonAsync("/orders", new { user = "dan", password = "opensesame", tier = "tin", items = new[] { "tea" } });

        await t.HasTrace("name='POST /orders'\n  kind=producer\n    kind=consumer");
        await t.Logs(LogLevel.Information).With("User", "dan").Exactly(1);
        await t.Spans("attr.db.statement").AtMost(1, per: "attr.db.statement");
        Assert.That((await t.Metric("shop.orders").With("tier", "tin").RoseBy(1)).Basis, Is.EqualTo(VerdictBasis.Estimated));
        await t.HasNoErrors();
        await t.DoesNotLeak("opensesame");
        Assert.That(await SerilogTests.FailureOf(t.DoesNotLeak("dan")), Does.Contain("attr.User"));
    }

    [Test]
    public async Task ARecordThatArrivesLateOverturnsAVerdict()
    {
        string traceId;
        long endedAt;
        await using (var t = await Odd.CaptureAsync())
        {
            await t.Attach(client).GetAsync("/missing");
            traceId = t.Context.TraceId.ToHexString();
            endedAt = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
            await t.Spans("status=error").None();
        }
        var span = new { traceId, spanId = "1111111111111111", name = "audit", status = new { code = 2 }, endTimeUnixNano = $"{endedAt}000000" };
        var harness = (await Odd.EnvironmentAsync())["ODD_URL"];
        await client.PostAsJsonAsync($"{harness}/v1/traces", new { resourceSpans = new[] { new { scopeSpans = new[] { new { spans = new[] { span } } } } } });
        Assert.That(await SerilogTests.FailureOf(Odd.RecheckAsync()), Does.Contain("\"ARecordThatArrivesLateOverturnsAVerdict\""));
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private async Task<bool> Answers()
    {
        try
        {
            await client.GetAsync("/");
            return true;
        }
        catch (HttpRequestException)
        {
            return false;
        }
    }
}
