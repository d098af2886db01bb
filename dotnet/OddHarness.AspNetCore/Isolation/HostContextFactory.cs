using System.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using OddHarness.Hosts;

namespace OddHarness.Isolation;

/// <summary>Marks each request as its host's. Middleware would be too late, since the request's span starts before any of it.</summary>
internal sealed class HostContextFactory(IHttpContextFactory inner, InProcessHost host) : IHttpContextFactory
{
    public static void Decorate(IServiceCollection services, InProcessHost host)
    {
        var registered = services.LastOrDefault(service => service.ServiceType == typeof(IHttpContextFactory) && !service.IsKeyedService);
        services.AddSingleton<IHttpContextFactory>(provider =>
        {
            var inner = registered?.ImplementationInstance
                ?? registered?.ImplementationFactory?.Invoke(provider)
                ?? ActivatorUtilities.CreateInstance(provider, registered?.ImplementationType ?? typeof(DefaultHttpContextFactory));
            return new HostContextFactory((IHttpContextFactory)inner, host);
        });
    }

    public HttpContext Create(IFeatureCollection featureCollection)
    {
        CurrentHost.Enter(host);
        var context = inner.Create(featureCollection);
        if (ActivityContext.TryParse(context.Request.Headers.TraceParent, traceState: null, out var caller))
        {
            InProcessHosts.NoteWork(host, caller.TraceId);
        }
        return context;
    }

    public void Dispose(HttpContext httpContext) => inner.Dispose(httpContext);
}
