using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Threading.Channels;
using Microsoft.EntityFrameworkCore;
using OpenTelemetry;

namespace FaultyShop;

/// <summary>All of it is static, so every host in a process shares it.</summary>
public static class Telemetry
{
    public static readonly ActivitySource Source = new("FaultyShop");
    public static readonly ActivitySource Nesting = new("OpenTelemetry.Instrumentation.Nesting");
    public static readonly Meter Meter = new("FaultyShop");
    public static readonly Counter<long> Orders = Meter.CreateCounter<long>("shop.orders", "{order}");
    public static readonly Counter<int> Strays = Meter.CreateCounter<int>("shop.strays");
    public static readonly Histogram<double> Price = Meter.CreateHistogram<double>("shop.price");
    public static readonly ObservableGauge<int> Stock = Meter.CreateObservableGauge("shop.stock", () => 7);
}

public record Product(int Id);

public class ShopDb(DbContextOptions<ShopDb> options) : DbContext(options)
{
    public DbSet<Product> Products => Set<Product>();
}

public record Message(Order Order, ActivityContext Publisher);

public class Consumer(Channel<Message> queue, IServiceScopeFactory scopes) : BackgroundService
{
    /// <summary>Its statements are spans that belong to no test.</summary>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        using var scope = scopes.CreateScope();
        await scope.ServiceProvider.GetRequiredService<ShopDb>().Database.EnsureCreatedAsync(cancellationToken);
        await base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await foreach (var (order, publisher) in queue.Reader.ReadAllAsync(stoppingToken))
        {
            if (order.Fault == "unconsumed")
            {
                continue;
            }
            await Task.Delay(order.Fault == "consumer starts late" ? order.DelayMs : 0, stoppingToken);
            using var processing = Telemetry.Source.StartActivity("process", ActivityKind.Consumer, publisher);
            await Task.Delay(order.Fault == "consumer throws" ? order.DelayMs : 0, stoppingToken);
            if (order.Fault.StartsWith("consumer", StringComparison.Ordinal))
            {
                processing?.AddException(new InvalidOperationException("The mailbox is full"));
            }
        }
    }
}

/// <summary>Filters a span out in the way that the SDK's manual suggests.</summary>
public class HidingProcessor : BaseProcessor<Activity>
{
    public override void OnEnd(Activity data)
    {
        if (data.DisplayName == "hidden")
        {
            data.ActivityTraceFlags &= ~ActivityTraceFlags.Recorded;
        }
    }
}
