using System.CommandLine;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Configuration;
using Tollgate.Cli;
using Tollgate.Tests.Ops;

namespace Tollgate.Tests.Manifests;

internal static class ManifestRun
{
    /// <summary>The hash that the standard gives for <see cref="Vector"/>.</summary>
    public const string VectorHash = "0x85f160012d9fd30c7e82bc9d3959c90ec9df3c7d69009a343d8ee01904321290";

    /// <summary>The test vector of ERC-8257's draft (CC0).</summary>
    public const string Vector = """
        {
          "type": "https://eips.ethereum.org/EIPS/eip-XXXX#tool-manifest-v1",
          "name": "nft-price-oracle",
          "description": "Returns estimated floor price for any NFT collection.",
          "endpoint": "https://tools.example.com/nft-price-oracle",
          "inputs": {"type": "object", "properties": {"collection": {"type": "string", "description": "Contract address"}, "chainId": {"type": "integer"}}, "required": ["collection", "chainId"]},
          "outputs": {"type": "object", "properties": {"floorPriceEth": {"type": "string"}, "updatedAt": {"type": "string", "format": "date-time"}}},
          "version": "1.0.0",
          "tags": ["nft", "pricing", "oracle"],
          "creatorAddress": "0xabcdefabcdef1234567890abcdefabcdef123456"
        }
        """;

    /// <summary>The vector with these fields in place of its own.</summary>
    public static string With(string fields)
    {
        var manifest = JsonNode.Parse(Vector);
        foreach (var (name, value) in JsonNode.Parse($"{{{fields}}}").AsObject())
        {
            manifest[name] = value?.DeepClone();
        }

        return manifest.ToJsonString();
    }

    public static Task<CommandRun> OfAsync(string[] arguments, byte[] input = null, IConfiguration settings = null) =>
        InvokeAsync(new ManifestCommand(() => settings, () => new MemoryStream(input)), arguments);

    public static async Task<CommandRun> InvokeAsync(Command command, string[] arguments)
    {
        var (output, error) = (new StringWriter(), new StringWriter());
        var exit = await command.Parse(arguments)
            .InvokeAsync(new InvocationConfiguration { Output = output, Error = error, ProcessTerminationTimeout = null, EnableDefaultExceptionHandler = false });
        return new CommandRun(exit, output.ToString().Trim(), error.ToString());
    }
}
