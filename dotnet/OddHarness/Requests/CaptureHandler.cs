using OddHarness.Captures;

namespace OddHarness.Requests;

/// <summary>Puts each request in a capture, and keeps it open there until its response has ended.</summary>
internal sealed class CaptureHandler(OpenCapture capture) : DelegatingHandler
{
    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var end = capture.Requests.Begin(request);
        try
        {
            await capture.BeforeRequestAsync().ConfigureAwait(false);
            ClientInstrumentation.SendWith(request, capture.Info.Headers);
            var response = await base.SendAsync(request, cancellationToken).ConfigureAwait(false);
            if (MayNeverBeRead(request, response))
            {
                end();
            }
            else
            {
                response.Content = new WatchedContent(response.Content, end);
            }
            return response;
        }
        catch
        {
            end();
            throw;
        }
    }

    /// <summary>The base class would send it without the capture's headers.</summary>
    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        SendAsync(request, cancellationToken).GetAwaiter().GetResult();

    /// <summary>An event stream or a WebSocket need never end, and HttpClient does not read a body that cannot be there.</summary>
    private static bool MayNeverBeRead(HttpRequestMessage request, HttpResponseMessage response) =>
        request.Method == HttpMethod.Head
        || request.Method == HttpMethod.Connect
        || response.StatusCode == System.Net.HttpStatusCode.SwitchingProtocols
        || response.Content.Headers.ContentLength == 0
        || string.Equals(response.Content.Headers.ContentType?.MediaType, "text/event-stream", StringComparison.OrdinalIgnoreCase);
}
