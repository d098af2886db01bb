using System.Diagnostics.Metrics;
using Microsoft.EntityFrameworkCore;

namespace Shop;

public record OrderRequest(string User, string Password, string Tier, string[] Items);

public class Orders(ShopDb db, Receipts receipts, IMeterFactory meters, ILogger<Orders> log)
{
    public const string MeterName = "Shop";

    private readonly Counter<long> placed = meters.Create(MeterName).CreateCounter<long>("shop.orders", "{order}");

    public async Task<int> PlaceAsync(OrderRequest request)
    {
        var total = await db.Products.Where(product => request.Items.Contains(product.Id)).SumAsync(product => product.PriceInCents);
        var order = db.Orders.Add(new Order(request.User, total)).Entity;
        await db.SaveChangesAsync();

        await receipts.PublishAsync(order);
        placed.Add(1, new KeyValuePair<string, object?>("tier", request.Tier));
        log.LogInformation("Order placed by {User}", request.User);
        return order.Id;
    }
}
