using System.Text.Json;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>A manifest as it was read, and all that is wrong with it. Only a valid one has a hash, a creator and an endpoint.</summary>
internal sealed class Manifest
{
    public const int MaxBytes = 1 << 20;

    /// <summary>Stands for the field in a problem of the whole document.</summary>
    public const string Whole = "The manifest";

    private const int MaxDepth = 64;

    private readonly ManifestField _root;

    private Manifest(JsonElement json) => _root = new ManifestField(json, "", []);

    public static Manifest TooLarge => Unreadable("is over 1 MiB, which no reader accepts.");

    public List<ManifestProblem> Problems => _root.Problems;

    public bool IsValid => Problems.TrueForAll(problem => problem.IsWarning);

    public Bytes32 Hash => CanonicalJson.Hash(_root.Value);

    public Address Creator => Address.Parse(_root["creatorAddress"].Text!);

    public Uri Endpoint => new(_root["endpoint"].Text!);

    public ManifestField this[string name] => _root[name];

    public static Manifest Unreadable(string why)
    {
        var manifest = new Manifest(default);
        manifest.Problems.Add(new ManifestProblem(Whole, why));
        return manifest;
    }

    public static Manifest Parse(byte[] utf8)
    {
        if (utf8.Length > MaxBytes)
        {
            return TooLarge;
        }

        try
        {
            var json = JsonElement.Parse(utf8, new JsonDocumentOptions { MaxDepth = MaxDepth });
            if (json.ValueKind != JsonValueKind.Object)
            {
                return Unreadable("must be one JSON object.");
            }

            // From here on, every string can be read and every name means one thing.
            CanonicalJson.Encode(json);
            var manifest = new Manifest(json);
            ManifestRules.Check(manifest._root);
            return manifest;
        }
        catch (JsonException error)
        {
            return Unreadable(error.LineNumber is { } line
                ? $"is not JSON of at most {MaxDepth} levels: see line {line + 1}, byte {error.BytePositionInLine + 1}. Comments, trailing commas and curly quotes are not allowed."
                : $"cannot be hashed. {error.Message}");
        }
    }

    /// <summary>Prints each problem on a line.</summary>
    public void Report(TextWriter writer)
    {
        const int MaxLines = 100;
        foreach (var problem in Problems.OrderBy(problem => problem.IsWarning).Take(MaxLines))
        {
            writer.WriteLine(problem);
        }

        if (Problems.Count > MaxLines)
        {
            writer.WriteLine($"And {Problems.Count - MaxLines} more.");
        }
    }
}
