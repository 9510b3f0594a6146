using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Tollgate.Tests;

/// <summary>Reads the compiled assemblies, which list only what their code really uses.</summary>
public sealed class DependencyTests
{
    // Each may use those before it.
    private static readonly string[] Layers = ["Tollgate.Protocol", "Tollgate.Ledger", "Tollgate.Facilitator", "Tollgate.Gate", "Tollgate.Tools", "Tollgate.App", "tollgate"];

    private static readonly string[] Storage = ["Azure.", "Microsoft.Data.", "SQLitePCL", "System.Data"];
    private static readonly string[] Hosting = ["Microsoft.AspNetCore", "Microsoft.Azure.Functions", "Microsoft.Extensions.Hosting"];
    private static readonly string[] Chains = ["Nethereum", "Secp256k1"];

    [Fact]
    public void Every_project_has_a_place_among_the_layers()
    {
        var projects = Directory.GetDirectories(Harness.Repository.PathOf("functions")).SelectMany(folder => Directory.GetFiles(folder, "*.csproj"));

        Assert.Equal(Layers.Order(), projects.Select(Path.GetFileNameWithoutExtension).Select(name => name == "Cli" ? "tollgate" : $"Tollgate.{name}").Order());
    }

    [Fact]
    public void Each_project_uses_only_those_below_it()
    {
        Assert.All(Layers, (layer, index) =>
        {
            var used = TypesUsedBy(layer).Select(type => type.Assembly).Where(IsOurs).ToHashSet();
            Assert.Subset(Layers[..index].ToHashSet(), used);
            Assert.Equal(index > 0, used.Count > 0);
        });
    }

    [Fact]
    public void Tools_use_nothing_of_ours_but_the_tool_contract()
    {
        var used = TypesUsedBy("Tollgate.Tools").Where(type => IsOurs(type.Assembly)).Select(type => type.Name).ToHashSet();

        Assert.Contains("Tollgate.Gate.Tool`2", used);
        Assert.Subset(typeof(Gate.Tool).Assembly.GetExportedTypes().Select(type => type.FullName).Where(name => name.Contains(".Tool") || name.Contains("Tool`") || name.EndsWith(".Access", StringComparison.Ordinal)).ToHashSet(), used);
    }

    [Fact]
    public void Tools_know_nothing_of_chains_or_of_the_request_that_carries_a_payment() => Assert.Empty(Uses("Tollgate.Tools", [.. Chains, .. Hosting]));

    [Fact]
    public void Protocol_has_no_storage_and_no_hosting() => Assert.Empty(Uses("Tollgate.Protocol", [.. Storage, .. Hosting]));

    [Fact]
    public void The_same_checks_find_storage_hosting_and_chains_where_they_belong()
    {
        Assert.NotEmpty(Uses("Tollgate.Ledger", Storage));
        Assert.NotEmpty(Uses("Tollgate.App", Hosting));
        Assert.NotEmpty(Uses("Tollgate.Facilitator", Chains));
    }

    private static bool IsOurs(string assembly) => assembly.StartsWith("Tollgate", StringComparison.OrdinalIgnoreCase);

    private static IEnumerable<string> Uses(string assembly, string[] libraries) =>
        TypesUsedBy(assembly).Where(type => libraries.Any(library => type.Assembly.StartsWith(library, StringComparison.Ordinal))).Select(type => type.Name);

    private static List<(string Assembly, string Name)> TypesUsedBy(string assembly)
    {
        using var file = new PEReader(File.OpenRead(Path.Combine(AppContext.BaseDirectory, $"{assembly}.dll")));
        var metadata = file.GetMetadataReader();

        // A nested type is left out, since the type around it is always listed.
        return
        [
            .. from type in metadata.TypeReferences.Select(metadata.GetTypeReference)
               where type.ResolutionScope.Kind == HandleKind.AssemblyReference
               let owner = metadata.GetAssemblyReference((AssemblyReferenceHandle)type.ResolutionScope)
               select (metadata.GetString(owner.Name), $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"),
        ];
    }
}
