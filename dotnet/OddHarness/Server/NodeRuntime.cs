using System.Runtime.InteropServices;

namespace OddHarness.Server;

/// <summary>The Node.js that runs the server, and where it was found.</summary>
internal sealed record NodeRuntime(string Path, string Source)
{
    private static readonly string Package = $"OddHarness.Node.{Platform()}-{RuntimeInformation.OSArchitecture.ToString().ToLowerInvariant()}";

    public static string Advice =>
        $"Add the package {Package} to the test project, or install Node.js 20.19 or later. ODD_NODE can name its program, and ODD_URL a harness that is already running.";

    public static NodeRuntime Find()
    {
        if (Environment.GetEnvironmentVariable("ODD_NODE") is { Length: > 0 } given)
        {
            return new(given, "ODD_NODE");
        }
        // The package puts its path in the test project's runtimeconfig.json. A build that was copied to another machine lacks the file.
        if (AppContext.GetData(Package) is string packaged && File.Exists(packaged))
        {
            return new(packaged, Package);
        }
        var folders = Environment.GetEnvironmentVariable("PATH")?.Split(System.IO.Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries) ?? [];
        var program = OperatingSystem.IsWindows() ? "node.exe" : "node";
        var found = folders.Select(folder => System.IO.Path.Combine(folder.Trim('"'), program)).FirstOrDefault(File.Exists);
        return found is null
            ? throw new HarnessException("cannot-start", $"The harness's server needs Node.js, and there is none on the PATH. {Advice}")
            : new(found, "the PATH");
    }

    public override string ToString() => $"Node.js at {Path} (from {Source})";

    private static string Platform()
    {
        if (OperatingSystem.IsWindows())
        {
            return "win";
        }
        return OperatingSystem.IsMacOS() ? "osx" : "linux";
    }
}
