using OddHarness.Captures;

namespace OddHarness;

/// <summary>
/// Some series of one metric. Their values are how far they moved during the capture, and a gauge's is its latest. Metrics
/// carry no trace id, so tests that move the same series in the same host must not run at the same time.
/// </summary>
public sealed class MetricSelection
{
    private readonly Selection selection;

    internal MetricSelection(Selection selection) => this.selection = selection;

    /// <summary>Keeps the series that have this attribute with this value.</summary>
    /// <param name="key">The attribute's key.</param>
    /// <param name="value">A string, a number or a bool. It matches by meaning, so 200 also fits "200".</param>
    public MetricSelection With(string key, object value) => new(selection.With(key, value));

    /// <summary>Keeps the series that also fit these terms.</summary>
    /// <param name="terms">Terms with spaces between them, such as <c>unit=ms service=shop</c>.</param>
    public MetricSelection Where(string terms) => new(selection.Where(terms));

    /// <summary>Gives the assertion another timeout than the capture's.</summary>
    /// <param name="timeout">How long it may wait.</param>
    public MetricSelection Within(TimeSpan timeout) => new(selection.Within(timeout));

    /// <summary>Has the assertion watch for at least this long, for work that starts later, such as a timer.</summary>
    /// <param name="time">How long to watch. The timeout begins after that.</param>
    public MetricSelection WatchedFor(TimeSpan time) => new(selection.WatchedFor(time));

    /// <summary>Asserts that the series together rose by exactly this much. A histogram rises by its number of measurements.</summary>
    /// <param name="amount">The increase. With 0, it asserts that they did not move.</param>
    /// <example><code>await t.Metric("shop.orders").With("tier", "gold").RoseBy(1);</code></example>
    public Task<Verdict> RoseBy(long amount) => ExpectTotal("=", amount);

    /// <inheritdoc cref="RoseBy(long)"/>
    public Task<Verdict> RoseBy(double amount) => ExpectTotal("=", amount);

    /// <summary>Asserts that the series together rose by this much or more.</summary>
    /// <param name="amount">The least increase.</param>
    public Task<Verdict> RoseByAtLeast(double amount) => ExpectTotal(">=", amount);

    /// <summary>Lists the series that moved, once the harness has a fresh collection.</summary>
    /// <exception cref="TelemetryAssertionException">The values may be incomplete, and the capture has <c>failOnDoubt</c>.</exception>
    public Task<IReadOnlyList<CapturedSeries>> ToListAsync() => selection.ListAsync<CapturedSeries>();

    private Task<Verdict> ExpectTotal(string comparison, object amount) =>
        (selection with { Terms = selection.Terms.And($"total{comparison}{Terms.TextOf(amount)}") }).ExpectAsync();
}
