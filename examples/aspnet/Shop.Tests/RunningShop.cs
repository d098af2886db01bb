using System.Diagnostics;

/// <summary>The shop in a process of its own, which inherits the OTEL_* variables.</summary>
public class RunningShop : IAsyncLifetime
{
    private readonly Process process = Process.Start(
        new ProcessStartInfo("dotnet", ["Shop.dll", "--urls", "http://127.0.0.1:0"]) { RedirectStandardOutput = true })!;

    public Uri Url { get; private set; } = null!;

    public async Task InitializeAsync()
    {
        Url = new Uri((await process.StandardOutput.ReadLineAsync())!);
        // The harness learns how promptly a service exports from what it has exported, so it does that once first.
        using var client = new HttpClient();
        await client.GetAsync(new Uri(Url, "/health"));
        await Capture.Odd.GetStringAsync("query/v1/spans/expect?service=shop&wait_ms=30000");
    }

    public Task DisposeAsync()
    {
        process.Kill();
        return process.WaitForExitAsync();
    }
}
