using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;

namespace OddHarness.Server;

/// <summary>The bundled server, in a child process. It ends when its standard input closes, which the end of this process always does.</summary>
internal sealed class LocalServer
{
    private const int ErrorLinesKept = 20;
    private static readonly TimeSpan StartTimeout = TimeSpan.FromSeconds(60);

    private readonly Process process;
    private readonly TaskCompletionSource<Uri?> listening = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Queue<string> errorLines = new();

    private LocalServer(Process process) => this.process = process;

    public Uri Url { get; private set; } = null!;

    public static async Task<LocalServer> StartAsync()
    {
        var bundle = Path.Combine(AppContext.BaseDirectory, "odd-harness", "odd.js");
        if (!File.Exists(bundle))
        {
            throw new HarnessException(
                "cannot-start",
                $"The harness's server is not at {bundle}. The OddHarness package copies it there, unless its build assets are excluded.");
        }
        var node = NodeRuntime.Find();
        var start = new ProcessStartInfo(node.Path, [bundle, "serve", "--port", "0", "--exit-with-stdin", "--log-level", "info"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            CreateNoWindow = true,
        };
        // It could load a debugger, or an SDK that traces the harness.
        start.Environment.Remove("NODE_OPTIONS");
        var server = new LocalServer(new Process { StartInfo = start });
        await server.RunAsync(node).ConfigureAwait(false);
        return server;
    }

    /// <summary>A sentence on why it has ended, or null while it runs.</summary>
    public string? DescribeExit()
    {
        if (!process.HasExited)
        {
            return null;
        }
        lock (errorLines)
        {
            return string.Join('\n', errorLines.Prepend($"Its process ended with the code {process.ExitCode}."));
        }
    }

    private async Task RunAsync(NodeRuntime node)
    {
        // Its log is read for as long as it runs, since a full pipe would stop it.
        process.OutputDataReceived += (_, line) => ReadLog(line.Data);
        process.ErrorDataReceived += (_, line) => KeepError(line.Data);
        try
        {
            process.Start();
            process.BeginOutputReadLine();
            process.BeginErrorReadLine();
            if (await listening.Task.WaitAsync(StartTimeout).ConfigureAwait(false) is { } url)
            {
                Url = url;
                return;
            }
            await process.WaitForExitAsync().WaitAsync(StartTimeout).ConfigureAwait(false);
        }
        catch (Win32Exception cause)
        {
            throw new HarnessException("cannot-start", $"{node} cannot be run. {NodeRuntime.Advice}", cause);
        }
        catch (TimeoutException cause)
        {
            process.Kill();
            throw new HarnessException("cannot-start", $"The harness's server did not start within a minute, with {node}.", cause);
        }
        throw new HarnessException("cannot-start", $"The harness's server did not start with {node}. {DescribeExit()}\n{NodeRuntime.Advice}");
    }

    /// <summary>The first line of its log has its address. Null is the end of the log.</summary>
    private void ReadLog(string? line)
    {
        if (line is null)
        {
            listening.TrySetResult(null);
        }
        else if (!listening.Task.IsCompleted && line.StartsWith('{'))
        {
            using var entry = JsonDocument.Parse(line);
            if (entry.RootElement.TryGetProperty("urls", out var urls))
            {
                listening.TrySetResult(new Uri($"{urls[0].GetString()}/"));
            }
        }
    }

    private void KeepError(string? line)
    {
        // An uncaught error makes Node print its line of the bundle, which is very long.
        const int maxLength = 500;
        lock (errorLines)
        {
            if (!string.IsNullOrWhiteSpace(line) && line.Length <= maxLength)
            {
                errorLines.Enqueue(line);
            }
            if (errorLines.Count > ErrorLinesKept)
            {
                errorLines.Dequeue();
            }
        }
    }
}
