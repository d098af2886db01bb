using System.Diagnostics.Metrics;
using OddHarness.Hosts;
using OpenTelemetry.Metrics;

namespace OddHarness.Isolation;

/// <summary>
/// A <see cref="MeterListener"/> hears the whole process, so with three hosts a counter would read 3. This wraps the callbacks
/// of one host's listener, so that it hears only its own measurements.
/// </summary>
internal sealed class MeterIsolation(InProcessHost host)
{
    private readonly object wrapping = new();
    private MeterProvider? unwrapped;

    /// <summary>
    /// The provider starts to listen inside its constructor, and other hosts may be measuring by then. It consults its views
    /// before it listens to an instrument, so a view that changes nothing is the last chance to wrap the callbacks in time.
    /// </summary>
    public MeterProviderBuilder AddTo(MeterProviderBuilder metrics) => metrics
        .AddInstrumentation((IServiceProvider _, MeterProvider provider) =>
        {
            unwrapped = provider;
            return this;
        })
        .AddView(_ =>
        {
            WrapOnce();
            return null;
        });

    private void WrapOnce()
    {
        lock (wrapping)
        {
            if (unwrapped is null)
            {
                return;
            }
            var listener = PrivateFields.Read<MeterListener>(unwrapped);
            unwrapped = null;
            var isWrapped = listener is not null
                && Wrap<long>(listener) && Wrap<int>(listener) && Wrap<short>(listener) && Wrap<byte>(listener)
                && Wrap<double>(listener) && Wrap<float>(listener);
            host.HearsOthers |= !isWrapped;
            if (listener?.MeasurementsCompleted is { } complete)
            {
                listener.MeasurementsCompleted = (instrument, state) => CompleteIfAlone(complete, instrument, state);
            }
        }
    }

    /// <summary>The SDK has one stream for all instruments of a name, and would end it as soon as any host disposes of its meter.</summary>
    private static void CompleteIfAlone(Action<Instrument, object?> complete, Instrument instrument, object? state)
    {
        if (InProcessHosts.All.Count == 1)
        {
            complete(instrument, state);
        }
    }

    private bool Wrap<T>(MeterListener listener)
        where T : struct
    {
        if (PrivateFields.Read<MeasurementCallback<T>>(listener) is not { } record)
        {
            return false;
        }
        listener.SetMeasurementEventCallback<T>((instrument, value, tags, state) =>
        {
            if (IsOwn(instrument))
            {
                record(instrument, value, tags, state);
            }
        });
        return true;
    }

    private bool IsOwn(Instrument instrument)
    {
        if (InProcessHosts.All.Count == 1)
        {
            return true;
        }
        // An observable instrument is read by whichever host is collecting, which says nothing of whose it is.
        var owner = instrument.IsObservable ? null : CurrentHost.Value;
        // The meter's factory comes second, since a library may keep the first host's meter for all hosts, as MassTransit does.
        if (owner is null && instrument.Meter.Scope is { } scope)
        {
            owner = InProcessHosts.All.Find(one => one.MeterScope == scope);
        }
        if (owner is null && InProcessHosts.AreSeveralLiving)
        {
            InProcessHosts.NoteSharedInstrument(instrument.Name);
        }
        return (owner ?? host) == host;
    }
}
