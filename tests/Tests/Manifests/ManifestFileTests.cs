using System.Text;
using Tollgate.Tests.Ops;
using static Tollgate.Tests.Manifests.ManifestRun;

namespace Tollgate.Tests.Manifests;

public sealed class ManifestFileTests
{
    private const string Lower = "0xabcdefabcdef1234567890abcdefabcdef123456";
    private const string Mixed = "0xABCDEFabcdef1234567890abcdefabcdef123456";
    private const string Zero = "0x0000000000000000000000000000000000000000";

    private const string Full = $$$"""
        "type": "https://ercs.ethereum.org/ERCS/erc-8257#tool-manifest-v1", "name": "Café 😀", "image": "ipfs://bafy/icon.png", "maxAge": 60,
        "pricing": [
          {"amount": "20000", "asset": "eip155:8453/erc20:{{{Lower}}}", "recipient": "eip155:8453:{{{Lower}}}", "protocol": "x402"},
          {"amount": "0", "asset": "eip155:1/slip44:60", "recipient": "eip155:1:{{{Lower}}}", "protocol": "native"},
          {"amount": "1", "asset": "solana:5eykt4Us/token:EPjFWdd5", "recipient": "solana:5eykt4Us:7S3P4HxJ", "protocol": "x402"}],
        "access": {"logic": "OR", "requirements": [{"kind": "0xbdf8c428", "data": "0x00ff", "label": "Hold one", "links": {"buy": "https://example.com/buy"}}]},
        "verifiability": {"tier": "verifiable", "execution": "tee", "attestation": {"type": "nitro", "enclaveHash": "0x12ab"}, "reproducibleBuild": {"sourceCodeURI": "https://example.com/src"}}
        """;

    public static TheoryData<string, string, string> Mistakes => new()
    {
        { "erc-8257#", "erc-1#", "type" },
        { "Café 😀", new string('é', 129), "name" },
        { "Café", @"Caf\u001b", "name" },
        { "Café", "Cafe\u0301", "name is not in Unicode's composed form" },
        { "ipfs://bafy", "javascript:bafy", "image" },
        { "\"maxAge\": 60", "\"endpoint\": \"http://example.com/a\"", "endpoint" },
        { "\"maxAge\": 60", "\"endpoint\": \"https://Bücher.example:443/a\"", "endpoint must be written to start with https://xn--bcher-kva.example." },
        { "\"maxAge\": 60", $"\"creatorAddress\": \"{Mixed}\"", "creatorAddress" },
        { "\"maxAge\": 60", $"\"creatorAddress\": \"{Zero}\"", "creatorAddress" },
        { "\"maxAge\": 60", "\"tags\": [\"a\", \"a\"]", "tags[1]" },
        { "\"maxAge\": 60", "\"outputs\": null", "outputs" },
        { "\"maxAge\": 60", $"\"inputs\": {{\"a\": {new string('[', 32)}{new string(']', 32)}}}", "inputs must be at most 32" },
        { "\"maxAge\": 60", $"\"inputs\": {{\"anyOf\": [{string.Join(',', Enumerable.Repeat("{}", 1019))}]}}", "inputs and outputs hold 1025" },
        { "\"pricing\": [", "\"pricing\": [], \"old\": [", "pricing" },
        { "\"20000\"", "20000", "pricing[0].amount" },
        { "\"20000\"", "\"020000\"", "pricing[0].amount" },
        { "\"20000\"", $"\"{new string('9', 78)}\"", "pricing[0].amount" },
        { $"erc20:{Lower}", $"erc20:{Mixed}", "pricing[0].asset" },
        { $"8453:{Lower}", $"8453:{Zero}", "pricing[0].recipient" },
        { $"8453:{Lower}", $"84532:{Lower}", "pricing[0].recipient must be on the asset's chain" },
        { "\"OR\"", "\"or\"", "access.logic" },
        { "\"requirements\"", "\"needs\"", "access.requirements is missing" },
        { "\"requirements\": [", "\"requirements\": [], \"old\": [", "access.requirements" },
        { "0xbdf8c428", "0xBDF8C428", "access.requirements[0].kind" },
        { "0x00ff", "0x0ff", "access.requirements[0].data" },
        { "0x00ff", "0x" + new string('0', 8194), "access.requirements[0].data" },
        { "Hold one", new string('é', 129), "access.requirements[0].label" },
        { "https://example.com/buy", "http://example.com/buy", "access.requirements[0].links.buy" },
        { "\"tee\"", "\"cloud\"", "verifiability.execution" },
        { "0x12ab", "0x12AB", "verifiability.attestation.enclaveHash" },
    };

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    public async Task The_vector_has_its_hash_however_it_is_saved(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);

        var run = await OfAsync(["hash", "-"], [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Vector.ReplaceLineEndings("\r\n") + "\r\n")]);

        Assert.Equal((0, VectorHash), (run.Exit, run.Output));
        Assert.Equal(marked || name != "utf-8", run.Error.Contains("must be served as UTF-8 without a byte order mark"));
    }

    [Fact]
    public async Task A_manifest_with_every_field_is_valid()
    {
        var run = await RunAsync("validate", With(Full));

        Assert.Equal((0, ""), (run.Exit, run.Error));
    }

    [Theory]
    [MemberData(nameof(Mistakes), DisableDiscoveryEnumeration = true)]
    public async Task A_mistake_is_named_and_gets_no_hash(string right, string wrong, string field)
    {
        var run = await RunAsync("hash", With(Full.Replace(right, wrong)));

        Assert.Equal((1, ""), (run.Exit, run.Output));
        Assert.StartsWith($"error: {field}", Assert.Single(run.Error.Split('\n'), line => line.StartsWith("error", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task An_unknown_field_counts_in_the_hash_and_cannot_reach_the_terminal()
    {
        var run = await RunAsync("hash", With(""" "\u001b[2J": "\ufffe" """));

        Assert.Equal(0, run.Exit);
        Assert.NotEqual(VectorHash, run.Output);
        Assert.Contains(@"warning: \u001B[2J is not a field", run.Error);
    }

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("[]", "one JSON object")]
    [InlineData("{}", "creatorAddress is missing")]
    [InlineData("{\n\"a\": 1,\n}", "line 3")]
    [InlineData("""{"a": 1, "a": 2}""", "\"a\" twice")]
    [InlineData("""{"a": "\ud800"}""", "surrogate")]
    public async Task What_is_no_manifest_says_why(string text, string cause)
    {
        var run = await RunAsync("validate", text);

        Assert.Equal(1, run.Exit);
        Assert.Contains(cause, run.Error);
    }

    [Fact]
    public async Task Bytes_that_would_have_to_be_guessed_at_are_refused()
    {
        var legacy = Encoding.Latin1.GetBytes(Vector.Replace("Returns", "Café"));

        Assert.Contains("Save it as UTF-8", (await OfAsync(["hash", "-"], legacy)).Error);
        Assert.Contains("Save it as UTF-8", (await OfAsync(["hash", "-"], [.. Encoding.UTF8.Preamble, .. legacy])).Error);
        Assert.Contains("over 1 MiB", (await OfAsync(["hash", "-"], new byte[5 << 20])).Error);
        Assert.Equal(2, (await OfAsync(["hash", "no-such-manifest.json"])).Exit);
    }

    private static Task<CommandRun> RunAsync(string command, string text) => OfAsync([command, "-"], Encoding.UTF8.GetBytes(text));
}
