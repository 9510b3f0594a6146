using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>The files of every <c>Assets</c> folder. They are served from one folder, named after their content, so scripts import one another by name.</summary>
internal static class Assets
{
    private const string Prefix = "assets/";

    private static readonly SortedList<string, PublicFile> Files = new(
        typeof(Assets).Assembly.GetManifestResourceNames().Where(name => name.StartsWith(Prefix, StringComparison.Ordinal)).ToDictionary(name => name[Prefix.Length..], Read),
        StringComparer.Ordinal);

    private static readonly string Version = PublicFile.TagOf(Encoding.ASCII.GetBytes(string.Concat(Files.Values.Select(file => file.Tag))));

    public static string PathOf(string name) => $"/{Prefix}{Version}/{name}";

    /// <summary>During a deployment a page may ask for another release's files. It gets ours, which must not be kept under that name.</summary>
    [Function(nameof(Asset))]
    public static Task<IResult> Asset([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = Prefix + "{version}/{name}")] HttpRequest request, string version, string name) =>
        Task.FromResult<IResult>(Files.TryGetValue(name, out var file) ? file with { Immutable = version == Version } : Answer.Error(404, "NO_SUCH_FILE", "There is no such file. Reload the page."));

    private static PublicFile Read(string resource)
    {
        using var reader = new StreamReader(typeof(Assets).Assembly.GetManifestResourceStream(resource)!);
        var type = Path.GetExtension(resource) switch
        {
            ".js" => "text/javascript",
            ".css" => "text/css",
            ".svg" => "image/svg+xml",
            _ => throw new InvalidOperationException($"{resource} is not a script, a style sheet or an SVG image."),
        };
        return new PublicFile($"{type}; charset=utf-8", Encoding.UTF8.GetBytes(reader.ReadToEnd()));
    }
}
