using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using OddHarness.Hosts;
using OpenTelemetry.Trace;

namespace OddHarness.Isolation;

/// <summary>
/// An <see cref="ActivityListener"/> hears the whole process, so each host would export every host's spans. This wraps the
/// callbacks of one host's listener, so that it hears only its own.
/// </summary>
internal sealed class SpanIsolation(InProcessHost host)
{
    private const string OwnerProperty = "OddHarness.Host";
    private const string InstrumentationPrefix = "OpenTelemetry.Instrumentation.";

    /// <summary>Held while a provider is built and wrapped. In between, its listener hears every host.</summary>
    private static readonly object Wrapping = new();

    private volatile bool isApplied;

    /// <summary>Builds the host's provider if that has not been done, and wraps its listener. Null if the host has no provider.</summary>
    public TracerProvider? BuildProvider(IServiceProvider services)
    {
        lock (Wrapping)
        {
            var provider = services.GetService<TracerProvider>();
            // A provider that OTEL_SDK_DISABLED has switched off is of another type, and hears nothing.
            if (provider is not null && !provider.GetType().Name.StartsWith("Noop", StringComparison.Ordinal))
            {
                ApplyTo(provider);
                host.HearsOthers |= !isApplied;
            }
            return provider;
        }
    }

    /// <summary>It does nothing if it has been done, or if the provider's listener cannot be found.</summary>
    public void ApplyTo(TracerProvider provider)
    {
        if (isApplied)
        {
            return;
        }
        lock (Wrapping)
        {
            if (!isApplied && PrivateFields.Read<ActivityListener>(provider) is { } listener)
            {
                isApplied = TryWrap(listener);
                EntityFrameworkSpans.TakeSubscriberOf(provider);
            }
        }
    }

    public bool Owns(Activity activity) => OwnerOf(activity).Host == host;

    private bool TryWrap(ActivityListener listener)
    {
        if (listener is not { Sample: { } sample, ActivityStarted: { } started, ActivityStopped: { } stopped })
        {
            return false;
        }
        listener.Sample = (ref ActivityCreationOptions<ActivityContext> options) =>
            (CurrentHost.Value ?? host) != host || IsNeedlessRepeat(options.Source, options.Name) ? ActivitySamplingResult.None : sample(ref options);
        listener.ActivityStarted = activity => CallIfOwn(started, activity);
        listener.ActivityStopped = activity => CallIfOwn(stopped, activity);
        return true;
    }

    /// <summary>
    /// Some instrumentation subscribes to a library's events once for each host, and then starts a span for each, one inside the
    /// other. Entity Framework's copes with getting only the first. For any other, the assertions that it would spoil are refused.
    /// </summary>
    private static bool IsNeedlessRepeat(ActivitySource source, string name)
    {
        if (Activity.Current is not { } parent || parent.Source != source || parent.OperationName != name)
        {
            return false;
        }
        if (source.Name == EntityFrameworkSpans.SourceName)
        {
            // The listener of a provider that is being built would let the repeat through, so this waits until that is wrapped.
            lock (Wrapping)
            {
                return InProcessHosts.All.Count > 1 && EntityFrameworkSpans.IsJustStarted(parent);
            }
        }
        if (source.Name.StartsWith(InstrumentationPrefix, StringComparison.Ordinal) && InProcessHosts.AreSeveralLiving)
        {
            InProcessHosts.NoteRepeatedSpan(parent.TraceId, source.Name);
        }
        return false;
    }

    /// <summary>An activity whose host is not known goes to its parent's, or else to the first host that hears of it.</summary>
    private Owner OwnerOf(Activity activity)
    {
        if (activity.GetCustomProperty(OwnerProperty) is Owner known)
        {
            return known;
        }
        var owner = (CurrentHost.Value, activity.Parent?.GetCustomProperty(OwnerProperty)) switch
        {
            ({ } current, _) => new Owner(current, IsGuess: false),
            (_, Owner { Host.IsLiving: true } ofParent) => ofParent,
            _ => new Owner(host, IsGuess: true),
        };
        activity.SetCustomProperty(OwnerProperty, owner);
        return owner;
    }

    private void CallIfOwn(Action<Activity> callback, Activity activity)
    {
        var owner = OwnerOf(activity);
        if (owner.Host != host)
        {
            return;
        }
        var worker = owner.IsGuess ? null : host;
        InProcessHosts.NoteWork(worker, activity.TraceId);
        foreach (ref readonly var link in activity.EnumerateLinks())
        {
            InProcessHosts.NoteWork(worker, link.Context.TraceId);
        }
        callback(activity);
    }

    private sealed record Owner(InProcessHost Host, bool IsGuess);
}
