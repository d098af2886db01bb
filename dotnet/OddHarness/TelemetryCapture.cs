using System.Collections.Frozen;
using System.Diagnostics;
using Microsoft.Extensions.Logging;
using OddHarness.Captures;
using OddHarness.Hosts;
using OddHarness.Requests;

namespace OddHarness;

/// <summary>
/// One test's view of an application that many tests share. Each assertion waits until the harness can answer it, and
/// throws <see cref="TelemetryAssertionException"/> if it does not hold. Open one with <see cref="Odd.CaptureAsync"/>.
/// </summary>
public sealed class TelemetryCapture : IAsyncDisposable
{
    private readonly OpenCapture capture;

    internal TelemetryCapture(OpenCapture capture) => this.capture = capture;

    /// <summary>The capture's id, which the <c>odd</c> command and the REST routes take.</summary>
    public string Id => capture.Info.Id;

    /// <summary>The headers that put a request or a message in this capture: a <c>traceparent</c>, or none if it is untraced.</summary>
    public IReadOnlyDictionary<string, string> Headers
    {
        get
        {
            capture.Requests.NoteContextShared();
            return capture.Info.Headers.ToFrozenDictionary();
        }
    }

    /// <summary>The parent for an activity that the test starts itself, to call the application without HTTP.</summary>
    /// <example><code>using (source.StartActivity("nightly job", ActivityKind.Internal, t.Context)) await job.RunAsync();</code></example>
    /// <exception cref="InvalidOperationException">The capture is untraced.</exception>
    public ActivityContext Context
    {
        get
        {
            capture.Requests.NoteContextShared();
            return capture.Context ?? throw NoTrace();
        }
    }

    /// <summary>
    /// Returns a client whose requests belong to this capture. It sends them through <paramref name="client"/>, which stays
    /// as it was, so parallel tests can share one. Assertions wait until its responses have ended.
    /// </summary>
    /// <param name="client">A client for the application, such as that of a <c>WebApplicationFactory</c>.</param>
    public HttpClient Attach(HttpClient client)
    {
        ArgumentNullException.ThrowIfNull(client);
        return new HttpClient(new CaptureHandler(capture) { InnerHandler = new ForwardingHandler(client) })
        {
            BaseAddress = client.BaseAddress,
            Timeout = client.Timeout,
            DefaultRequestVersion = client.DefaultRequestVersion,
            DefaultVersionPolicy = client.DefaultVersionPolicy,
            MaxResponseContentBufferSize = client.MaxResponseContentBufferSize,
        };
    }

    /// <summary>A handler that does what <see cref="Attach"/> does, for a client that is built from handlers, such as gRPC's.</summary>
    /// <param name="inner">The handler that sends the requests. Leave it out where a factory will set it.</param>
    public DelegatingHandler CreateHandler(HttpMessageHandler? inner = null) =>
        inner is null ? new CaptureHandler(capture) : new CaptureHandler(capture) { InnerHandler = inner };

    /// <summary>Selects the spans that fit some terms, or all of them.</summary>
    /// <param name="terms">Terms with spaces between them, such as <c>name="POST /orders" kind=server</c>. All must hold.</param>
    public RecordSelection<CapturedSpan> Spans(string? terms = null) =>
        new(new Selection(capture, "spans", Terms.Of(terms, nameof(terms))));

    /// <summary>Selects the logs that fit some terms, or all of them.</summary>
    /// <param name="terms">Terms with spaces between them, such as <c>severity&gt;=warn body~timeout</c>. All must hold.</param>
    public RecordSelection<CapturedLog> Logs(string? terms = null) =>
        new(new Selection(capture, "logs", Terms.Of(terms, nameof(terms))));

    /// <summary>Selects the logs of exactly this level. For a level and those above it, write <c>Logs("severity&gt;=warn")</c>.</summary>
    /// <param name="level">Any level but <see cref="LogLevel.None"/>.</param>
    public RecordSelection<CapturedLog> Logs(LogLevel level) => Logs($"severity={level}");

    /// <summary>Selects the series of one metric. The capture must have been opened with <c>metrics: true</c>.</summary>
    /// <param name="name">The metric's whole name.</param>
    public MetricSelection Metric(string name)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        return new(new Selection(capture, "metrics", Terms.None.And($"name={name}")) { MetricName = name });
    }

    /// <summary>Asserts that the capture's trace has this shape.</summary>
    /// <param name="pattern">One line of terms for each span. A line that is indented describes a span below the one above.</param>
    /// <param name="exact">Whether each indented line is a direct child, and each span of the trace needs a line.</param>
    /// <param name="omit">Terms for spans to leave out, such as middleware. Their children move up.</param>
    /// <example>
    /// <code>
    /// await t.HasTrace("""
    ///     name="POST /orders" kind=server
    ///       kind=producer
    ///         kind=consumer
    ///     """);
    /// </code>
    /// </example>
    public Task<Verdict> HasTrace(string pattern, bool exact = false, string? omit = null)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(pattern);
        var omitted = Terms.Of(omit, nameof(omit));
        var needs = exact ? new Needs(EachSpanOnce: true) : new Needs();
        return capture.AssertAsync(needs, async _ =>
        {
            var request = new { pattern, exact, omit = await omitted.SplitOrNullAsync(capture.Connection).ConfigureAwait(false) };
            return await capture.AskAsync<Verdict>("query/v1/traces/expect", request).ConfigureAwait(false);
        });
    }

    /// <summary>Asserts that no span has error status or an exception, and that no log is an error.</summary>
    /// <param name="terms">Terms that both spans and logs have, such as <c>service=shop</c>, to ask about fewer records.</param>
    /// <param name="watch">How long to watch at least, for work that starts later, such as a timer.</param>
    public Task<Verdict> HasNoErrors(string? terms = null, TimeSpan? watch = null)
    {
        var errors = Terms.Of(terms, nameof(terms)).And("error");
        return new Selection(capture, "all", errors) { Waits = new Waits().Watching(watch) }.ExpectAsync(atMost: 0);
    }

    /// <summary>Asserts that none of these texts is in any span, log or metric, whether plain or encoded, in the trace or outside it.</summary>
    /// <param name="secrets">The texts. A failure shows them masked.</param>
    public Task<Verdict> DoesNotLeak(params string[] secrets) => DoesNotLeak(secrets, TimeSpan.Zero);

    /// <summary>Asserts that none of these texts leaks, and watches for a while first.</summary>
    /// <param name="secrets">The texts. A failure shows them masked.</param>
    /// <param name="watch">How long to watch at least, for work that starts later, such as a timer.</param>
    public Task<Verdict> DoesNotLeak(IEnumerable<string> secrets, TimeSpan watch)
    {
        string[] leaks = [.. secrets];
        if (leaks.Length == 0 || leaks.Any(string.IsNullOrEmpty))
        {
            throw new ArgumentException("Give at least one text, and none that is null or empty.", nameof(secrets));
        }
        var waits = new Waits().Watching(watch);
        var request = new { leaks, atMost = 0, watchMs = waits.WatchMs };
        return capture.AssertAsync(new Needs(AllLogs: true), _ => capture.AskAsync<Verdict>("query/v1/all/expect", request, waits));
    }

    /// <summary>The whole trace as text with no ids or times, for a snapshot. It can also be used as an exact pattern.</summary>
    /// <param name="attributes">The keys of the attributes to show, where <c>*</c> stands for any text.</param>
    /// <param name="omit">Terms for spans to leave out. Their children move up.</param>
    /// <param name="mask">Whether to hide the parts of names that differ from run to run, such as ids.</param>
    public async Task<string> OutlineAsync(IEnumerable<string>? attributes = null, string? omit = null, bool mask = false)
    {
        var traceId = capture.Info.TraceId ?? throw NoTrace();
        var omitted = Terms.Of(omit, nameof(omit));
        var outline = "";
        await capture.AssertAsync(new Needs(EachSpanOnce: true, AllLogs: true), async _ =>
        {
            var filters = await omitted.CompileAsync(capture.Connection, "spans").ConfigureAwait(false);
            var request = new { attributes, omit = filters.Count == 0 ? null : filters, mask };
            var reply = await capture.AskAsync<OutlineReply>($"query/v1/traces/{traceId}/outline", request).ConfigureAwait(false);
            outline = reply.Outline;
            return new Verdict { Holds = reply.Holds, Message = reply.Message, Doubts = reply.Doubts, Warnings = reply.Warnings };
        }).ConfigureAwait(false);
        return outline;
    }

    /// <summary>Closes the capture.</summary>
    /// <exception cref="TelemetryAssertionException">
    /// A record that arrived late shows that an assertion which passed was wrong, or an assertion was not awaited.
    /// </exception>
    public ValueTask DisposeAsync() => new(capture.CloseAsync());

    private static InvalidOperationException NoTrace() => new("An untraced capture has no trace of its own.");

    private sealed record OutlineReply(bool Holds, string Message, string Outline, Doubt[] Doubts, string[] Warnings);
}
