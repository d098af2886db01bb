using System.Globalization;

namespace OddHarness.Captures;

/// <summary>
/// The requests that a test makes to the application within one capture. The harness is told of the open ones only while
/// a question is being asked, so a request that ends before its assertion begins costs nothing.
/// </summary>
internal sealed class OpenRequests(Func<string[], Task> tell)
{
    /// <summary>The harness names only the first.</summary>
    private const int MaxTold = 5;

    private readonly LinkedList<string> open = new();
    private readonly SemaphoreSlim telling = new(1);
    private string[] told = [];
    private int count;
    private int questions;
    private volatile bool mayHaveOthers;

    /// <summary>The test has been given the capture's context, and can cause work that this will not hear of.</summary>
    public void NoteContextShared() => mayHaveOthers = true;

    /// <summary>Returns what to call once the response has ended. That may be called more than once.</summary>
    public Action Begin(HttpRequestMessage request)
    {
        // A query string or a password in the URL may be a secret, and this ends up in messages.
        var address = request.RequestUri is { IsAbsoluteUri: true } uri
            ? uri.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped)
            : "";
        LinkedListNode<string> entry;
        lock (open)
        {
            count++;
            entry = open.AddLast($"{request.Method} {address}");
        }
        TellIfAsking();
        return () =>
        {
            lock (open)
            {
                entry.List?.Remove(entry);
            }
            TellIfAsking();
        };
    }

    /// <summary>Asks the harness something, with the number of requests so far if they are all known. Verdicts with the same number share a wait.</summary>
    public async Task<T> WhileAskingAsync<T>(Func<string?, Task<T>> ask)
    {
        Interlocked.Increment(ref questions);
        try
        {
            await UpdateAsync().ConfigureAwait(false);
            var knowsAll = count > 0 && !mayHaveOthers;
            return await ask(knowsAll ? count.ToString(CultureInfo.InvariantCulture) : null).ConfigureAwait(false);
        }
        finally
        {
            Interlocked.Decrement(ref questions);
        }
    }

    private void TellIfAsking()
    {
        if (Volatile.Read(ref questions) > 0)
        {
            // If the harness cannot be told, it cannot answer the question either, and that failure is reported.
            _ = UpdateAsync().ContinueWith(update => update.Exception, TaskScheduler.Default);
        }
    }

    /// <summary>One update goes at a time, so that they cannot arrive out of order.</summary>
    private async Task UpdateAsync()
    {
        await telling.WaitAsync().ConfigureAwait(false);
        try
        {
            string[] current;
            lock (open)
            {
                current = [.. open.Take(MaxTold)];
            }
            if (!current.SequenceEqual(told))
            {
                await tell(current).ConfigureAwait(false);
                told = current;
            }
        }
        finally
        {
            telling.Release();
        }
    }
}
