using System.Buffers.Binary;
using System.Text.Json;
using OddHarness.Server;

namespace OddHarness.Probing;

/// <summary>One attachment to a harness, by Connect over HTTP/1.1.</summary>
internal sealed class ProbeLink(Connection connection, string probeId, HttpResponseMessage response, Stream asks) : IDisposable
{
    private const string Service = "odd.v1.ProbeService";

    /// <summary>Each message of a Connect stream has a byte of flags and then its length.</summary>
    private const int EnvelopeBytes = 5;
    private const byte EndOfStream = 2;

    /// <summary>Returns once the harness has said that the probe is attached.</summary>
    public static async Task<ProbeLink> OpenAsync(Connection connection, WatchedSdk sdk)
    {
        var attach = new AttachRequest(Guid.NewGuid().ToString(), Environment.ProcessId, sdk.Providers(), sdk.HasUnwatchedLogs);
        byte[] message = [.. new byte[EnvelopeBytes], .. JsonSerializer.SerializeToUtf8Bytes(attach, Connection.Json)];
        BinaryPrimitives.WriteInt32BigEndian(message.AsSpan(1), message.Length - EnvelopeBytes);
        var request = new HttpRequestMessage(HttpMethod.Post, $"{Service}/Attach")
        {
            Content = new ByteArrayContent(message) { Headers = { ContentType = new("application/connect+json") } },
        };
        var response = await connection.Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead).ConfigureAwait(false);
        var link = new ProbeLink(connection, attach.ProbeId, response, await response.Content.ReadAsStreamAsync().ConfigureAwait(false));
        if (response.IsSuccessStatusCode && await link.NextAskAsync().ConfigureAwait(false) is not null)
        {
            return link;
        }
        link.Dispose();
        throw new HarnessException("unreachable", $"The harness at {connection.Http.BaseAddress} did not take the probe. It may be older than this package.");
    }

    /// <summary>Null if the harness has ended the stream. It throws if the connection breaks.</summary>
    public async Task<Ask?> NextAskAsync()
    {
        var envelope = new byte[EnvelopeBytes];
        await asks.ReadExactlyAsync(envelope).ConfigureAwait(false);
        if ((envelope[0] & EndOfStream) != 0)
        {
            return null;
        }
        var message = new byte[BinaryPrimitives.ReadInt32BigEndian(envelope.AsSpan(1))];
        await asks.ReadExactlyAsync(message).ConfigureAwait(false);
        return JsonSerializer.Deserialize<Ask>(message, Connection.Json);
    }

    public Task SendAsync(Report report) => connection.PostAsync($"{Service}/Report", report with { ProbeId = probeId });

    public void Dispose() => response.Dispose();
}
