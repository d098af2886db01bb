namespace OddHarness.Captures;

/// <summary>How long one assertion waits. A member that is null is left to the capture.</summary>
internal readonly record struct Waits(int? WaitMs = null, int? WatchMs = null)
{
    public Waits Watching(TimeSpan? watch) =>
        watch is null || watch == TimeSpan.Zero ? this : this with { WatchMs = ToMilliseconds(watch.Value, nameof(watch)) };

    public static int ToMilliseconds(TimeSpan time, string argument)
    {
        // Timeout.InfiniteTimeSpan is negative.
        if (time < TimeSpan.Zero || time > TimeSpan.FromDays(1))
        {
            throw new ArgumentOutOfRangeException(argument, time, "The time must be from zero to one day.");
        }
        return (int)Math.Ceiling(time.TotalMilliseconds);
    }
}
