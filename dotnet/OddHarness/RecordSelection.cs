using OddHarness.Captures;

namespace OddHarness;

/// <summary>
/// Some of a capture's spans or logs. Narrow it, and then assert how many there are, or list them. It asserts nothing by
/// itself, and each method that narrows it returns a new selection.
/// </summary>
/// <typeparam name="TRecord"><see cref="CapturedSpan"/> or <see cref="CapturedLog"/>.</typeparam>
public sealed class RecordSelection<TRecord>
{
    private readonly Selection selection;

    internal RecordSelection(Selection selection) => this.selection = selection;

    /// <summary>Keeps the records that have this attribute with this value.</summary>
    /// <param name="key">The attribute's key.</param>
    /// <param name="value">A string, a number or a bool. It matches by meaning, so 200 also fits "200".</param>
    public RecordSelection<TRecord> With(string key, object value) => new(selection.With(key, value));

    /// <summary>Keeps the records that also fit these terms.</summary>
    /// <param name="terms">Terms with spaces between them, such as <c>duration&gt;100ms status=error</c>.</param>
    public RecordSelection<TRecord> Where(string terms) => new(selection.Where(terms));

    /// <summary>Gives the assertion another timeout than the capture's.</summary>
    /// <param name="timeout">How long it may wait.</param>
    public RecordSelection<TRecord> Within(TimeSpan timeout) => new(selection.Within(timeout));

    /// <summary>Has the assertion watch for at least this long, for work that starts later, such as a timer.</summary>
    /// <param name="time">How long to watch. The timeout begins after that.</param>
    public RecordSelection<TRecord> WatchedFor(TimeSpan time) => new(selection.WatchedFor(time));

    /// <summary>Asserts that there is at least one. It returns as soon as one has arrived.</summary>
    public Task<Verdict> Any() => selection.ExpectAsync(atLeast: 1);

    /// <summary>Asserts that there is none. It waits until the harness has seen everything.</summary>
    public Task<Verdict> None() => selection.ExpectAsync(atMost: 0);

    /// <summary>Asserts that there are exactly so many.</summary>
    /// <param name="count">How many.</param>
    /// <param name="per">A field, such as <c>attr.db.query.text</c>. The count then holds for each of its values.</param>
    public Task<Verdict> Exactly(int count, string? per = null) => selection.ExpectAsync(count, count, per);

    /// <summary>Asserts that there are so many or more.</summary>
    /// <param name="count">The fewest.</param>
    /// <param name="per">A field, such as <c>attr.db.query.text</c>. The count then holds for each of its values.</param>
    public Task<Verdict> AtLeast(int count, string? per = null) => selection.ExpectAsync(atLeast: count, per: per);

    /// <summary>
    /// Asserts that there are so many or fewer. If nothing matches at all, that is a doubt, since the terms may be wrong.
    /// Use <see cref="Between"/> from 0 where that is fine.
    /// </summary>
    /// <param name="count">The most.</param>
    /// <param name="per">A field. The count then holds for each of its values.</param>
    /// <example><code>await t.Spans("kind=client").AtMost(1, per: "attr.db.statement"); // No statement runs twice.</code></example>
    public Task<Verdict> AtMost(int count, string? per = null) => selection.ExpectAsync(atMost: count, per: per);

    /// <summary>Asserts that their number is in a range, which includes both ends.</summary>
    /// <param name="atLeast">The fewest.</param>
    /// <param name="atMost">The most.</param>
    /// <param name="per">A field, such as <c>attr.db.query.text</c>. The range then holds for each of its values.</param>
    public Task<Verdict> Between(int atLeast, int atMost, string? per = null) => selection.ExpectAsync(atLeast, atMost, per);

    /// <summary>Lists them in the order that they arrived, once the harness has seen everything.</summary>
    /// <exception cref="TelemetryAssertionException">The list may lack records, and the capture has <c>failOnDoubt</c>.</exception>
    public Task<IReadOnlyList<TRecord>> ToListAsync() => selection.ListAsync<TRecord>();
}
