using System.IO.Compression;
using System.Text;
using System.Xml.Linq;
using Tollgate.Harness;

namespace Tollgate.Tests.Packages;

[Collection(nameof(PackageFeed))]
public class PackageContentTests(PackageFeed feed)
{
    private static readonly string[] Libraries = ["Tollgate.Protocol", "Tollgate.Ledger", "Tollgate.Facilitator", "Tollgate.Gate"];

    [Fact]
    public void Each_library_has_docs_a_licence_symbols_and_its_exact_sibling() => Assert.All(Libraries, (id, index) =>
    {
        using var package = feed.Open(id);
        using var symbols = feed.Open(id, "snupkg");
        var manifest = XDocument.Load(package.GetEntry($"{id}.nuspec").Open()).Descendants().ToLookup(element => element.Name.LocalName);
        var siblings = manifest["dependency"].Select(element => $"{element.Attribute("id").Value} {element.Attribute("version").Value}")
            .Where(dependency => dependency.StartsWith("Tollgate", StringComparison.Ordinal));

        Assert.Superset(new HashSet<string> { $"lib/net10.0/{id}.dll", $"lib/net10.0/{id}.xml", manifest["readme"].Single().Value }, Names(package));
        Assert.Contains($"lib/net10.0/{id}.pdb", Names(symbols));
        Assert.Equal("MIT", manifest["license"].Single().Value);
        Assert.Equal(index == 0 ? [] : [$"{Libraries[index - 1]} [{feed.Version}]"], siblings);
        Assert.All(manifest["repository"], repository => Assert.Null(repository.Attribute("url")));
    });

    [Fact]
    public void Nothing_else_is_packed_and_no_file_names_the_checkout()
    {
        Assert.Equal(Libraries.Append("tollgate").Select(id => $"{id}.{feed.Version}.nupkg").Order(), Directory.GetFiles(feed.Folder, "*.nupkg").Select(Path.GetFileName).Order());
        string[] paths = [Repository.PathOf("functions"), Repository.PathOf("artifacts")];
        byte[][] spellings = [.. paths.Select(Encoding.UTF8.GetBytes), .. paths.Select(Encoding.Unicode.GetBytes)];
        foreach (var file in Directory.GetFiles(feed.Folder))
        {
            using var package = ZipFile.OpenRead(file);
            Assert.All(package.Entries, entry =>
            {
                using var content = new MemoryStream();
                entry.Open().CopyTo(content);
                Assert.DoesNotContain(spellings, path => content.GetBuffer().AsSpan().IndexOf(path) >= 0);
            });
        }
    }

    [Fact]
    public void The_tool_has_native_code_for_common_machines_and_nothing_of_the_Functions_host()
    {
        using var tool = feed.Open("tollgate");
        var names = Names(tool);

        Assert.All(
            new[] { "linux-x64", "linux-arm64", "linux-musl-x64", "linux-musl-arm64", "osx-x64", "osx-arm64", "win-x64", "win-arm64" },
            runtime => Assert.All(new[] { "sqlite3", "secp256k1" }, library => Assert.Contains(names, name => name.Contains($"/{runtime}/native/") && name.Contains(library))));
        Assert.All(names, name => Assert.DoesNotMatch(@"\.azurefunctions|functions\.metadata|(host|settings|config|extensions)\.json(?<!tollgate\.runtimeconfig\.json)|/Tollgate\.App$", name));
        Assert.Equal(8, names.Where(name => name.Contains("/native/")).Select(name => name.Split("/native/")[0]).Distinct().Count());
        Assert.InRange(tool.Entries.Sum(entry => entry.CompressedLength), 0, 40 * 1024 * 1024);
    }

    private static HashSet<string> Names(ZipArchive package) => [.. package.Entries.Select(entry => entry.FullName)];
}
