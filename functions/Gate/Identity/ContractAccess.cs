using System.Globalization;
using System.Text.Json.Nodes;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A rule that asks a contract about the wallet that has signed in. No answer is kept, so access ends as soon as the chain says so.</summary>
internal abstract class ContractAccess(string contract, string network) : Access
{
    /// <summary>Zero when what was declared is not an address.</summary>
    public Address Contract { get; } = Address.TryParse(contract?.Trim(), out var address) ? address : default;

    public string NetworkName { get; } = network?.Trim() ?? "";

    /// <summary>Why the contract can admit nobody, continuing the sentence "The tool X …". Null when it answers as it should.</summary>
    public Task<string?> ProbeAsync(Rails rails) => ProbeAsync(RailIn(rails).Chain!.Node);

    internal sealed override async ValueTask<Admission> AdmitAsync(Visit visit)
    {
        var rail = RailIn(visit.Get<Rails>());
        try
        {
            var signedIn = await visit.Get<SignIns>().AdmitAsync(visit, rail.Network.Token.Network);
            return signedIn is not Admission.Admitted ? signedIn
                : Address.TryParse(visit.Wallet, out var wallet) ? await RefuseAsync(rail.Chain!.Node, wallet) ?? signedIn
                : Deny("Sign in with an EVM wallet.", []);
        }
        catch (ChainUnavailableException)
        {
            return Fail($"{NetworkName} could not be asked about access. Send the same request again.");
        }
    }

    internal override IEnumerable<string> Check(TollgateSettings settings)
    {
        if (Contract == default)
        {
            yield return "has an Access whose contract is not an address. Give 0x and 40 hex digits, not all zero.";
        }

        if (!settings.Facilitator.Networks.Any(IsOurs))
        {
            yield return $"has an Access that reads the network \"{NetworkName}\". Set Tollgate__Networks__{NetworkName}__RpcUrl, or name an EVM network that has one.";
        }
    }

    /// <summary>Not a denial: the caller may well be entitled. An SDK's own retry would sign a second payment.</summary>
    protected static Admission Fail(string message) => new Admission.Refused(Answer.Error(502, "GATE_FAILED", message).WithoutBlindRetry());

    protected Admission Deny(string advice, JsonObject body)
    {
        body.Insert(0, "error", $"Access is denied: this tool needs {Description}. {advice}");
        body.Insert(1, "code", "ACCESS_DENIED");
        return new Admission.Denied(Answer.Json(403, body));
    }

    /// <summary>Null when the wallet may pass.</summary>
    protected abstract Task<Admission?> RefuseAsync(EvmChain chain, Address wallet);

    protected abstract Task<string?> ProbeAsync(EvmChain chain);

    private bool IsOurs(NetworkSettings candidate) => candidate is { RpcUrls.Count: > 0, Solana: null } && candidate.Name.Equals(NetworkName, StringComparison.OrdinalIgnoreCase);

    private Rail RailIn(Rails rails) => rails.All.First(rail => IsOurs(rail.Network));
}

internal sealed class HolderAccess(string collection, string network) : ContractAccess(collection, network)
{
    private const long Gas = 1_000_000;

    private static readonly byte[] BalanceOf = AbiWriter.Selector("balanceOf(address)");

    internal override string Description => $"a wallet that holds a token of {Contract} on {NetworkName}";

    protected override async Task<Admission?> RefuseAsync(EvmChain chain, Address wallet) => await HoldsAsync(chain, wallet) switch
    {
        true => null,
        false => Deny($"{wallet} holds none.", new JsonObject { ["collection"] = Contract.ToString() }),
        null => Fail("The collection did not say who holds its tokens. Tell the seller."),
    };

    // ERC-721 refuses to count for the zero address, so the contract is asked about itself.
    protected override async Task<string?> ProbeAsync(EvmChain chain) =>
        await HoldsAsync(chain, Contract) is null ? $"admits holders of {Contract}, but no collection is at that address on {NetworkName}." : null;

    private async Task<bool?> HoldsAsync(EvmChain chain, Address wallet) =>
        (await chain.CallAsync(new Call(Contract, new AbiWriter().Raw(BalanceOf).Word(wallet).ToArray()), Gas)).Number is { } count ? count > 0 : null;
}

internal sealed class RegistryAccess(long toolId, string network, string? registry) : ContractAccess(registry ?? RegistryReader.Published.Lower, network)
{
    private readonly string _id = toolId.ToString(CultureInfo.InvariantCulture);

    // Without the id: this goes into the manifest, which is hashed before there is one.
    internal override string Description => $"a wallet that passes the tool's predicate in the registry {Contract} on {NetworkName}";

    internal override IEnumerable<string> Check(TollgateSettings settings) =>
        toolId > 0 ? base.Check(settings) : base.Check(settings).Append($"has an Access.Registry for tool {_id}. Give the id that `tollgate registry register` printed.");

    protected override async Task<Admission?> RefuseAsync(EvmChain chain, Address wallet)
    {
        var reader = new RegistryReader(chain, Contract);
        return await reader.HasAccessAsync(toolId, wallet) switch
        {
            true => null,
            false => Deny("The predicate's contract says what it takes.", new JsonObject { ["toolId"] = _id, ["predicate"] = (await reader.FindAsync(toolId))?.Predicate.ToString() }),
            null => Fail("Predicate misbehaved, or the tool is not registered, so access could not be decided. Try again later."),
        };
    }

    protected override async Task<string?> ProbeAsync(EvmChain chain) =>
        await new RegistryReader(chain, Contract).FindAsync(toolId) is null ? $"is gated as tool {_id} of the registry {Contract} on {NetworkName}, where there is no such tool." : null;
}
