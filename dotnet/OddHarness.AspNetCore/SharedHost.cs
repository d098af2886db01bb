using System.Reflection;

namespace OddHarness;

/// <summary>
/// One host for all the test classes of a process. Every instance uses the same factory, which is started on first use and
/// runs until the process ends.
/// </summary>
/// <typeparam name="TFactory">A <c>WebApplicationFactory</c> that calls <c>UseOdd()</c>.</typeparam>
/// <example>
/// <code>
/// public class OrderTests(SharedHost&lt;ShopFactory&gt; shop) : IClassFixture&lt;SharedHost&lt;ShopFactory&gt;&gt;
/// </code>
/// </example>
public sealed class SharedHost<TFactory>
    where TFactory : IDisposable, new()
{
    // The factory's class is in a package whose version follows the application's framework, so it is called by name.
    private static readonly Lazy<TFactory> Started = new(() =>
    {
        var factory = new TFactory();
        Call(factory, "get_Services");
        return factory;
    });

    /// <summary>The factory, whose host has started. Do not dispose of it. Its own methods are not safe for parallel tests.</summary>
    public TFactory Factory => Started.Value;

    /// <summary>The application's services.</summary>
    public IServiceProvider Services => (IServiceProvider)Call(Factory, "get_Services");

    /// <summary>A new client for the application, as the factory makes it. Parallel tests can call this.</summary>
    public HttpClient CreateClient()
    {
        var factory = Factory;
        lock (Started)
        {
            return (HttpClient)Call(factory, "CreateClient");
        }
    }

    private static object Call(TFactory factory, string method) =>
        typeof(TFactory).GetMethod(method, Type.EmptyTypes)?.Invoke(factory, BindingFlags.DoNotWrapExceptions, null, null, null)
        ?? throw new InvalidOperationException($"SharedHost needs a WebApplicationFactory, and {typeof(TFactory).Name} is not one.");
}
