// A shop with a database, a call to another service, a background consumer and Serilog. It knows nothing of the harness.
using System.Threading.Channels;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Serilog;
using Serilog.Events;
using Shop;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddSerilog(
    log => log
        .MinimumLevel.Override("Microsoft", LogEventLevel.Warning)
        .MinimumLevel.Override("System.Net.Http", LogEventLevel.Warning)
        .WriteTo.OpenTelemetry(options => options.ResourceAttributes["service.name"] = "shop"),
    // Otherwise two hosts in one process would share Log.Logger, and the first to stop would close it.
    preserveStaticLogger: true);
builder.Services.AddOpenTelemetry()
    .ConfigureResource(resource => resource.AddService("shop"))
    .WithTracing(tracing => tracing
        .AddAspNetCoreInstrumentation()
        .AddHttpClientInstrumentation()
        .AddEntityFrameworkCoreInstrumentation()
        .AddSource(Receipts.Source.Name)
        .AddOtlpExporter())
    .WithMetrics(metrics => metrics.AddAspNetCoreInstrumentation().AddMeter(Orders.MeterName).AddOtlpExporter());

// The database is in memory, and lasts as long as this connection does.
using var database = new SqliteConnection($"Data Source=shop-{Guid.NewGuid()};Mode=Memory;Cache=Shared");
database.Open();
builder.Services.AddDbContext<ShopDb>(options => options.UseSqlite(database.ConnectionString));
builder.Services.AddHttpClient("carrier", client => client.BaseAddress = new(builder.Configuration["Carrier"] ?? "http://localhost:5001"));
builder.Services.AddScoped<Orders>();
builder.Services.AddSingleton(Channel.CreateUnbounded<Receipt>());
builder.Services.AddSingleton<IMailer, LoggingMailer>();
builder.Services.AddSingleton<Receipts>().AddHostedService(services => services.GetRequiredService<Receipts>());

var app = builder.Build();
using (var scope = app.Services.CreateScope())
{
    scope.ServiceProvider.GetRequiredService<ShopDb>().Database.EnsureCreated();
}

app.MapPost("/orders", async (OrderRequest request, Orders orders) => Results.Created($"/orders/{await orders.PlaceAsync(request)}", null));
app.MapGet("/orders/{id}/parcel", (int id, IHttpClientFactory clients) => clients.CreateClient("carrier").GetStringAsync($"/parcels/{id}"));
app.Run();
