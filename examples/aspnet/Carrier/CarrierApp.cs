using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Carrier;

/// <summary>The service that the shop asks where a parcel is.</summary>
public class CarrierApp
{
    public static void Main(string[] args)
    {
        var builder = WebApplication.CreateBuilder(args);
        builder.Logging.SetMinimumLevel(LogLevel.Warning);
        builder.Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("carrier"))
            .WithTracing(tracing => tracing.AddAspNetCoreInstrumentation().AddOtlpExporter());

        var app = builder.Build();
        app.MapGet("/parcels/{id}", (int id) => $"Parcel {id} is on its way.");
        app.Run();
    }
}
