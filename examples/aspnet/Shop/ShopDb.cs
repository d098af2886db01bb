using Microsoft.EntityFrameworkCore;

namespace Shop;

public record Product(string Id, int PriceInCents);

public record Order(string User, int TotalInCents)
{
    public int Id { get; init; }
}

public class ShopDb(DbContextOptions<ShopDb> options) : DbContext(options)
{
    public DbSet<Product> Products => Set<Product>();

    public DbSet<Order> Orders => Set<Order>();

    protected override void OnModelCreating(ModelBuilder model) =>
        model.Entity<Product>().HasData(new Product("tea", 450), new Product("cup", 1200), new Product("pot", 3900));
}
