using System.Diagnostics;
using System.Threading.Channels;

namespace Shop;

/// <summary>A message. It carries the context of the span that published it.</summary>
public record Receipt(Order Order, ActivityContext Publisher);

public interface IMailer
{
    Task SendAsync(Order order);
}

public class LoggingMailer(ILogger<LoggingMailer> log) : IMailer
{
    public Task SendAsync(Order order)
    {
        log.LogInformation("Receipt sent for order {OrderId}", order.Id);
        return Task.CompletedTask;
    }
}

/// <summary>A queue of receipts, and its consumer, which sends each one after the response has gone.</summary>
public class Receipts(Channel<Receipt> queue, IMailer mailer, ILogger<Receipts> log) : BackgroundService
{
    public static readonly ActivitySource Source = new("Shop.Receipts");

    public async Task PublishAsync(Order order)
    {
        using var publishing = Source.StartActivity("send receipts", ActivityKind.Producer);
        await queue.Writer.WriteAsync(new Receipt(order, publishing?.Context ?? default));
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await foreach (var receipt in queue.Reader.ReadAllAsync(stoppingToken))
        {
            using var processing = Source.StartActivity("process receipts", ActivityKind.Consumer, receipt.Publisher);
            try
            {
                await mailer.SendAsync(receipt.Order);
            }
            catch (Exception error)
            {
                processing?.SetStatus(ActivityStatusCode.Error, error.Message);
                log.LogError(error, "The receipt for order {OrderId} was not sent", receipt.Order.Id);
            }
        }
    }
}
