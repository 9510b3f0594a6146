using System.ComponentModel;
using System.Globalization;
using System.Text.Json.Serialization;
using Tollgate.Gate;

namespace Tollgate.Tools;

internal sealed record BatchBalanceRequest(
    [property: JsonConverter(typeof(PastedAddresses.ListConverter))][Description("1 to 1,000 EVM addresses.")] IReadOnlyList<string?> Addresses,
    [Description("A network of this shop, by name or id, such as base or eip155:8453. Optional if the shop has only one.")] string? Chain = null,
    [Description("A token's contract address, or USDC. Leave it out for the chain's own coin.")] string? Token = null);

internal sealed record AddressBalance(
    string Address,
    [Description("In the smallest unit.")] string Balance,
    [Description("In whole tokens, exactly. Absent if the token states no decimals.")] string? Formatted);

internal sealed record BatchBalanceResponse(string Chain, long BlockNumber, DateTimeOffset BlockTime, string? Token, string? Symbol, int? Decimals, IReadOnlyList<AddressBalance> Balances);

internal sealed class BatchBalanceTool(ToolChains chains) : Tool<BatchBalanceRequest, BatchBalanceResponse>
{
    public override string Name => "batch_balance";

    public override string Description => "Reads the native or ERC-20 balances of up to 1,000 EVM addresses, all at one block, in exact units and as whole tokens.";

    public override decimal Price => 0.005m;

    public override int MaxBodyBytes => 256 * 1024;

    public override bool IsAvailable => chains.All.Count > 0;

    public override BatchBalanceRequest Example => new(["0x000000000000000000000000000000000000dEaD"], chains.All is [var first, ..] ? first.Id : null);

    public override void Check(BatchBalanceRequest input) => Read(input);

    public override async Task<BatchBalanceResponse> RunAsync(BatchBalanceRequest input, CancellationToken cancellationToken)
    {
        var (chain, token, owners) = Read(input);
        var read = await chain.ReadBalancesAsync(token, owners, cancellationToken);
        return new(chain.Id, read.Block, read.Time, token, read.Symbol, read.Decimals,
            [.. owners.Zip(read.Units, (owner, units) => new AddressBalance(owner, units.ToString(CultureInfo.InvariantCulture), read.Format(units)))]);
    }

    private static string? TokenOf(ToolChain chain, string text) => string.Join(' ', PastedAddresses.Split(text)) switch
    {
        var name when new[] { "", "native", chain.NativeSymbol }.Contains(name, StringComparer.OrdinalIgnoreCase) => null,
        var name when chain.FindToken(name) is { } accepted => accepted,

        // Wallets and exchanges write all zeros or all e's for the chain's own coin.
        var entry => PastedAddresses.Read(entry, "token", "token") is var address && address[2..].Trim('0') != "" && address[2..].Trim('e', 'E') != "" ? address : null,
    };

    private static List<string> OwnersOf(IReadOnlyList<string?> pasted)
    {
        var entries = pasted.SelectMany(text => PastedAddresses.Split(text ?? "")).ToList();
        return entries.Count is > 0 and <= ToolChain.MaxOwners
            ? [.. entries.Select((entry, index) => PastedAddresses.Read(entry, "addresses", $"Entry {index + 1} of addresses"))]
            : throw new ToolException($"addresses has {entries.Count} entries. Give 1 to {ToolChain.MaxOwners} in a call.", 400) { Field = "addresses" };
    }

    private (ToolChain Chain, string? Token, List<string> Owners) Read(BatchBalanceRequest input)
    {
        var chain = (string.IsNullOrWhiteSpace(input.Chain) ? chains.All is [var only] ? only : null : chains.Find(input.Chain))
            ?? throw new ToolException($"chain must be one of {string.Join(", ", chains.All.Select(known => $"{known.Name} ({known.Id})"))}.", 400) { Field = "chain" };
        return (chain, TokenOf(chain, input.Token ?? ""), OwnersOf(input.Addresses));
    }
}
