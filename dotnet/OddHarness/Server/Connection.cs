using System.Diagnostics.Metrics;
using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using System.Text.Json.Serialization;
using OddHarness.Requests;

namespace OddHarness.Server;

/// <summary>HTTP to one harness. Its requests leave no spans or metrics in the process.</summary>
internal sealed class Connection
{
    public static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        NumberHandling = JsonNumberHandling.AllowReadingFromString | JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters = { new JsonStringEnumConverter() },
        // A value can be nested 64 deep, and that is inside a reply.
        MaxDepth = 128,
    };

    /// <summary>How much longer than it was told to wait the harness may take, before it counts as unreachable.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private static readonly Lazy<Task<Connection>> OfProcess = new(() => Task.Run(ConnectAsync));

    private readonly LocalServer? server;

    private Connection(Uri url, LocalServer? server)
    {
        this.server = server;
        var handler = new SocketsHttpHandler
        {
            ActivityHeadersPropagator = null,
            MeterFactory = new SilentMeters(),
            // .NET would send even a request for loopback to an HTTP_PROXY.
            UseProxy = !url.IsLoopback,
        };
        Http = new HttpClient(handler) { BaseAddress = url, Timeout = Timeout.InfiniteTimeSpan };
        Http.DefaultRequestHeaders.Accept.ParseAdd("application/json");
        if (Environment.GetEnvironmentVariable("ODD_TOKEN")?.Trim() is { Length: > 0 } token)
        {
            Http.DefaultRequestHeaders.TryAddWithoutValidation("Authorization", $"Bearer {token}");
        }
        ClientInstrumentation.Watch(url);
    }

    public HttpClient Http { get; }

    /// <summary>The harness at <c>ODD_URL</c>, or else one that is started on the first call.</summary>
    public static Task<Connection> OfProcessAsync() => OfProcess.Value;

    public Task<TReply> GetAsync<TReply>(string route) => SendAsync<TReply>(new HttpRequestMessage(HttpMethod.Get, route));

    public Task<TReply> DeleteAsync<TReply>(string route) => SendAsync<TReply>(new HttpRequestMessage(HttpMethod.Delete, route));

    /// <summary>For a route whose reply says nothing.</summary>
    public Task PostAsync(string route, object body) => PostAsync<object>(route, body);

    /// <summary><paramref name="waitMs"/> is how long the harness may rightly take. A header whose value is null is left out.</summary>
    public Task<TReply> PostAsync<TReply>(string route, object body, int waitMs = 0, Dictionary<string, string?>? headers = null)
    {
        var content = new ByteArrayContent(JsonSerializer.SerializeToUtf8Bytes(body, Json)) { Headers = { ContentType = new("application/json") } };
        var request = new HttpRequestMessage(HttpMethod.Post, route) { Content = content };
        foreach (var (name, value) in headers ?? [])
        {
            if (value is not null)
            {
                request.Headers.Add(name, value);
            }
        }
        return SendAsync<TReply>(request, waitMs);
    }

    private static async Task<Connection> ConnectAsync()
    {
        var given = Environment.GetEnvironmentVariable("ODD_URL")?.Trim();
        if (string.IsNullOrEmpty(given))
        {
            var server = await LocalServer.StartAsync().ConfigureAwait(false);
            return new Connection(server.Url, server);
        }
        // Without the final slash, a namespace in the path would be dropped from each request.
        return Uri.TryCreate($"{given.TrimEnd('/')}/", UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? new Connection(url, server: null)
            : throw new HarnessException("invalid", $"ODD_URL must be an address such as http://127.0.0.1:4318, not \"{given}\".");
    }

    private async Task<TReply> SendAsync<TReply>(HttpRequestMessage request, int waitMs = 0)
    {
        using var deadline = new CancellationTokenSource(TimeSpan.FromMilliseconds(waitMs) + Patience);
        try
        {
            using var response = await Http.SendAsync(request, deadline.Token).ConfigureAwait(false);
            // A verdict that does not hold has the status 422.
            if (!response.IsSuccessStatusCode && response.StatusCode != HttpStatusCode.UnprocessableEntity)
            {
                var refusal = await ReadAsync<Refusal>(response).ConfigureAwait(false);
                throw new HarnessException(refusal.Code, refusal.Error ?? refusal.Message ?? $"The harness answered {response.StatusCode}.");
            }
            return typeof(TReply) == typeof(object) ? default! : await ReadAsync<TReply>(response).ConfigureAwait(false);
        }
        catch (Exception cause) when (cause is HttpRequestException or OperationCanceledException)
        {
            var advice = server?.DescribeExit() ?? (server is null ? "ODD_URL names it. Start it, or unset ODD_URL." : "");
            throw new HarnessException("unreachable", $"The harness at {Http.BaseAddress} does not answer. {advice}".TrimEnd(), cause);
        }
    }

    private async Task<TReply> ReadAsync<TReply>(HttpResponseMessage response)
    {
        try
        {
            return await response.Content.ReadFromJsonAsync<TReply>(Json).ConfigureAwait(false) ?? throw new JsonException();
        }
        catch (JsonException cause)
        {
            var message = $"What answers at {Http.BaseAddress} is not odd-harness, or is too old for this package (status {(int)response.StatusCode}).";
            throw new HarnessException("unreachable", message, cause);
        }
    }

    /// <summary>REST has the text in <c>error</c>, and Connect in <c>message</c>.</summary>
    private sealed class Refusal
    {
        public required string Code { get; init; }

        public string? Error { get; init; }

        public string? Message { get; init; }
    }

    /// <summary>Gives meters that have been disposed of, whose instruments no listener hears.</summary>
    private sealed class SilentMeters : IMeterFactory
    {
        public Meter Create(MeterOptions options)
        {
            var meter = new Meter("OddHarness.Silent");
            meter.Dispose();
            return meter;
        }

        public void Dispose()
        {
        }
    }
}
