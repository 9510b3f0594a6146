using System.CommandLine;
using System.Text.RegularExpressions;

namespace Tollgate.Cli;

/// <summary><c>tollgate new tool</c>: writes all of a tool's files or none, and never over another.</summary>
internal sealed class NewToolCommand : Command
{
    private readonly Argument<string[]> _name = new("name") { Description = "Such as word_count, WordCount or word count.", Arity = ArgumentArity.OneOrMore };
    private readonly Option<string> _root = new("--root") { Description = "A folder of the checkout.", DefaultValueFactory = _ => "." };

    public NewToolCommand()
        : base("tool", "Write a working paid tool, its function and its test.")
    {
        Arguments.Add(_name);
        Options.Add(_root);
        SetAction(parsed =>
        {
            try
            {
                Run(ToolName.Parse(string.Join(' ', parsed.GetRequiredValue(_name))), FindCheckout(parsed.GetRequiredValue(_root)), parsed.InvocationConfiguration.Output);
                return 0;
            }
            catch (Exception error) when (error is ArgumentException or IOException or UnauthorizedAccessException)
            {
                parsed.InvocationConfiguration.Error.WriteLine($"{error.Message} Nothing was written.");
                return 1;
            }
        });
    }

    private static void Run(ToolName name, string root, TextWriter output)
    {
        var files = ToolFiles.For(name);
        if ((files.Select(file => file.Path).FirstOrDefault(path => Path.Exists(Path.Combine(root, path))) ?? FindUse(name, root)) is { } taken)
        {
            throw new ArgumentException($"The name {name.Snake} is taken: see {taken}. Choose another.");
        }

        Write(root, files);
        output.WriteLine($"Wrote {name.Snake}, which sells POST /{name.Route} for $0.001:");
        foreach (var (path, _) in files)
        {
            output.WriteLine($"  {path}");
        }

        output.WriteLine($"Put your own work in {name.Pascal}Tool. To test it, run this in {root}:");
        output.WriteLine($"  dotnet test tests/Tests --filter {name.Pascal}ToolTests");
    }

    private static string FindCheckout(string start)
    {
        for (var folder = new DirectoryInfo(start); folder is { Exists: true }; folder = folder.Parent)
        {
            if (File.Exists(Path.Combine(folder.FullName, "functions", "Tools", "Tools.csproj")))
            {
                return folder.FullName;
            }
        }

        throw new ArgumentException("This is not a Tollgate checkout, which has functions/Tools/Tools.csproj. Run the command in one, or name it with --root.");
    }

    /// <summary>A source file that has one of the new types, or the tool's name, function name or route. It reads the checkout, which may be newer than this program.</summary>
    private static string? FindUse(ToolName name, string root)
    {
        const string Declares = @"\b(class|record|struct|enum)\s+";
        var product = $"""{Declares}{name.Pascal}(Tool|Functions)\b|\bName\s*=>\s*"{name.Snake}"|\[Function\((nameof\(|"){name.Pascal}[)"]|\bRoute\s*=\s*"{name.Route}["]""";
        (string Folder, string Pattern)[] places =
        [
            ("functions/Tools", $@"{product}|{Declares}{name.Pascal}(Input|Output)\b"),
            ("functions/App", product),
            ("functions/Gate", product),
            ("tests/Harness", product),
            ("tests/Tests", $@"{Declares}{name.Pascal}ToolTests\b"),
        ];
        return (
            from place in places
            where Directory.Exists(Path.Combine(root, place.Folder))
            from file in Directory.EnumerateFiles(Path.Combine(root, place.Folder), "*.cs", SearchOption.AllDirectories)
            let path = Path.GetRelativePath(root, file).Replace('\\', '/')
            where !path.Contains("/obj/", StringComparison.Ordinal) && Regex.IsMatch(File.ReadAllText(file), place.Pattern, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)
            select path).FirstOrDefault();
    }

    private static void Write(string root, IReadOnlyList<(string Path, string Text)> files)
    {
        List<string> written = [];
        try
        {
            foreach (var (relative, text) in files)
            {
                var path = Path.Combine(root, relative);
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                using var writer = new StreamWriter(new FileStream(path, FileMode.CreateNew));
                written.Add(path);
                writer.Write(text.ReplaceLineEndings("\n"));
            }
        }
        catch
        {
            written.ForEach(File.Delete);
            throw;
        }
    }
}
