using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.EntityFrameworkCore;

namespace FaultyShop;

public record Order(string Password = "hunter2", string Fault = "", int DelayMs = 0);

public class Orders(ShopDb db, Channel<Message> queue, ILogger<Orders> log)
{
    public async Task PlaceAsync(Order order)
    {
        for (var i = 0; i < (order.Fault == "n+1" ? 3 : 1); i++)
        {
            await db.Products.FirstOrDefaultAsync(product => product.Id == i);
        }
        if (order.Fault != "unpublished")
        {
            using var publishing = Telemetry.Source.StartActivity("send", ActivityKind.Producer);
            await queue.Writer.WriteAsync(new Message(order, publishing?.Context ?? default));
        }
        Count(order.Fault);
        for (var i = 0; i < order.Fault switch { "logged twice" => 2, "not logged" => 0, _ => 1 }; i++)
        {
            log.LogInformation("Order placed by {User} for {Cents}", "ann", 450);
        }
        await GoWrongAsync(order);
    }

    private static void Count(string fault)
    {
        if (fault == "not counted")
        {
            return;
        }
        Telemetry.Orders.Add(1, KeyValuePair.Create<string, object?>("tier", "gold"));
        if (fault == "counted twice")
        {
            Telemetry.Orders.Add(1, new("tier", "gold"), new("retry", true));
        }
        Telemetry.Price.Record(4.5);
    }

    /// <summary>As a library does that has threads of its own: neither the trace nor the host is known there.</summary>
    private static Task WithoutContext(Action work)
    {
        using (ExecutionContext.SuppressFlow())
        {
            return Task.Run(work);
        }
    }

    private async Task GoWrongAsync(Order order)
    {
        switch (order.Fault)
        {
            case "password in a span":
                Activity.Current?.SetTag("login", Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes($"ann:{order.Password}")));
                break;
            case "password in a metric":
                Telemetry.Price.Record(1, KeyValuePair.Create<string, object?>("login", order.Password));
                break;
            case "password outside the trace":
                await WithoutContext(() => log.LogInformation("Checking {Password}", order.Password));
                break;
            case "error outside the trace":
                await WithoutContext(() => log.LogError("The audit failed"));
                break;
            case "counted without context":
                await WithoutContext(() => Telemetry.Strays.Add(1));
                break;
            case "child fails late":
                _ = FailLaterAsync(order.DelayMs);
                break;
            case "timer fails":
                _ = Task.Delay(order.DelayMs).ContinueWith(_ => FailLaterAsync(0), TaskScheduler.Default);
                break;
            case "never ends":
                await Task.Run(() => Telemetry.Source.StartActivity("send mail"));
                break;
            case "hidden":
                Telemetry.Source.StartActivity("hidden")?.SetTag("reason", "noise").Dispose();
                break;
            case "withdrawn":
                _ = WithdrawLaterAsync(order.DelayMs);
                break;
            case "nested":
                using (Telemetry.Nesting.StartActivity("query"))
                {
                    Telemetry.Nesting.StartActivity("query")?.Dispose();
                }
                break;
        }
    }

    private static async Task FailLaterAsync(int delayMs)
    {
        using var child = Telemetry.Source.StartActivity("write audit");
        await Task.Delay(delayMs);
        child?.SetStatus(ActivityStatusCode.Error, "The disk is full");
    }

    /// <summary>As an instrumentation's filter does, but so late that the probe has reported the span as open.</summary>
    private static async Task WithdrawLaterAsync(int delayMs)
    {
        using var child = Telemetry.Source.StartActivity("filtered")!;
        await Task.Delay(delayMs);
        child.IsAllDataRequested = false;
        child.ActivityTraceFlags &= ~ActivityTraceFlags.Recorded;
    }
}
