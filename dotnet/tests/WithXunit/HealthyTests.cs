// These classes run in parallel, each with a host of its own, and all move the same static counter.
public abstract class HealthyTests(ShopFactory shop)
{
    public static TheoryData<int> Rounds => [1, 2, 3, 4, 5];

    [Theory]
    [MemberData(nameof(Rounds))]
    public Task EveryAssertionHolds(int _) => AssertHealthyOrder(shop.CreateClient);
}

public class FirstHostTests(ShopFactory shop) : HealthyTests(shop), IClassFixture<ShopFactory>;

public class SecondHostTests(ShopFactory shop) : HealthyTests(shop), IClassFixture<ShopFactory>;

public class KestrelHostTests(KestrelShopFactory shop) : HealthyTests(shop), IClassFixture<KestrelShopFactory>;
