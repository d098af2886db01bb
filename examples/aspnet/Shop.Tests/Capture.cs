using System.Text.Json.Nodes;

/// <summary>One test's view of the harness at ODD_URL. Copy this file into your own tests.</summary>
public record Capture(string Id, Dictionary<string, string> Headers) : IAsyncDisposable
{
    public static readonly HttpClient Odd = new()
    {
        BaseAddress = new Uri((Environment.GetEnvironmentVariable("ODD_URL") ?? "http://127.0.0.1:4318") + "/"),
    };

    public static async Task<Capture> Open(bool metrics = false)
    {
        var reply = await Odd.PostAsJsonAsync("control/v1/captures", new { metrics });
        Assert.True(reply.IsSuccessStatusCode, await reply.Content.ReadAsStringAsync());
        return (await reply.Content.ReadFromJsonAsync<Capture>())!;
    }

    /// <summary>A client whose requests belong to this capture.</summary>
    public HttpClient ClientFor(Uri application)
    {
        var client = new HttpClient { BaseAddress = application };
        foreach (var (name, value) in Headers) client.DefaultRequestHeaders.Add(name, value);
        return client;
    }

    public async Task Expect(string signal, object question)
    {
        var reply = await Odd.PostAsJsonAsync($"query/v1/{signal}/expect?capture={Id}", question);
        var verdict = (await reply.Content.ReadFromJsonAsync<JsonObject>())!;
        Assert.True((bool?)verdict["holds"] == true, (string?)(verdict["message"] ?? verdict["error"]));
    }

    public async ValueTask DisposeAsync() => await Odd.DeleteAsync($"control/v1/captures/{Id}");
}
