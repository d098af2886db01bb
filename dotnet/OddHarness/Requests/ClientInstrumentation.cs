using System.Diagnostics;

namespace OddHarness.Requests;

/// <summary>
/// An application in the test's process also instruments the test's own requests, and the exports of a logging library. That
/// would replace the capture's <c>traceparent</c>, and export client spans that belong to no test. This undoes both.
/// </summary>
internal sealed class ClientInstrumentation(Uri harness) : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object?>>
{
    /// <summary>HttpClient writes this event after the one on which OpenTelemetry sets its headers, and before it sends the request.</summary>
    private const string RequestEvent = "System.Net.Http.Request";

    private static readonly HttpRequestOptionsKey<Dictionary<string, string>> CaptureHeaders = new("OddHarness.CaptureHeaders");

    public static void Watch(Uri harness) => DiagnosticListener.AllListeners.Subscribe(new ClientInstrumentation(harness));

    /// <summary>Marks a request as the test's own, and gives it headers that no instrumentation will replace.</summary>
    public static void SendWith(HttpRequestMessage request, Dictionary<string, string> headers)
    {
        request.Options.Set(CaptureHeaders, headers);
        SetHeaders(request, headers);
        LeaveUnrecorded("Grpc.Net.Client.GrpcOut");
    }

    public void OnNext(DiagnosticListener listener)
    {
        if (listener.Name == "HttpHandlerDiagnosticListener")
        {
            listener.Subscribe(this, name => name == RequestEvent);
        }
    }

    public void OnNext(KeyValuePair<string, object?> written)
    {
        var payload = written.Key == RequestEvent ? written.Value : null;
        if (payload?.GetType().GetProperty("Request")?.GetValue(payload) is not HttpRequestMessage request)
        {
            return;
        }
        if (request.Options.TryGetValue(CaptureHeaders, out var headers))
        {
            SetHeaders(request, headers);
        }
        if (headers is not null || request.RequestUri?.Authority == harness.Authority)
        {
            LeaveUnrecorded("System.Net.Http.HttpRequestOut");
        }
    }

    public void OnCompleted()
    {
    }

    public void OnError(Exception error)
    {
    }

    private static void SetHeaders(HttpRequestMessage request, Dictionary<string, string> headers)
    {
        foreach (var (name, value) in headers)
        {
            request.Headers.Remove(name);
            request.Headers.Add(name, value);
        }
    }

    private static void LeaveUnrecorded(string operationName)
    {
        if (Activity.Current is { } activity && activity.OperationName == operationName)
        {
            activity.IsAllDataRequested = false;
            activity.ActivityTraceFlags &= ~ActivityTraceFlags.Recorded;
        }
    }
}
