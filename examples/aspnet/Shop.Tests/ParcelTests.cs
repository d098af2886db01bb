public class CarrierFactory : WebApplicationFactory<Carrier.CarrierApp>
{
    // The shop calls it over a real socket, so that HttpClient's instrumentation passes the trace on.
    public CarrierFactory() => UseKestrel(port: 0);

    protected override void ConfigureWebHost(IWebHostBuilder web) => web.UseOdd();
}

public class ParcelTests(ShopFactory shop, CarrierFactory carrier) : IClassFixture<ShopFactory>, IClassFixture<CarrierFactory>
{
    [Fact]
    public async Task TheShopAsksTheCarrier()
    {
        var carrierUrl = carrier.CreateClient().BaseAddress!.ToString();
        var connected = shop.WithWebHostBuilder(web => web.UseSetting("Carrier", carrierUrl));
        await using var t = await Odd.CaptureAsync();
        await t.Attach(connected.CreateClient()).GetStringAsync("/orders/7/parcel");

        await t.HasTrace("""
            service=shop name="GET /orders/{id}/parcel"
              service=shop kind=client attr.http.response.status_code=200
                service=carrier name="GET /parcels/{id}"
            """, exact: true);
    }
}
