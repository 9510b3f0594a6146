namespace Tollgate.Protocol;

/// <summary>An EIP-2612 permit that lets Permit2 spend one payment's amount, so that the payer needs no transaction to approve it.</summary>
internal sealed record SponsoredApproval(Amount Deadline, Signature Signature);

/// <summary>What a Permit2 payment says beyond its <see cref="Authorization"/>.</summary>
/// <param name="Token">The token that was signed for.</param>
/// <param name="Facilitator">Under <c>upto</c>, the only account that may settle it.</param>
/// <param name="Approval">Sent along when the payer's allowance is too small.</param>
internal sealed record PermitTerms(Address Token, Address? Facilitator = null, SponsoredApproval? Approval = null);

/// <summary>Permit2 and x402's two proxies, which have the same addresses on every chain, and the message that a payer signs for them.</summary>
internal static class Permit2
{
    private const string Permissions = "TokenPermissions(address token,uint256 amount)";
    private const string Transfer = $"PermitWitnessTransferFrom(TokenPermissions permitted,address spender,uint256 nonce,uint256 deadline,Witness witness){Permissions}";
    private const string ExactWitness = "Witness(address to,uint256 validAfter)";
    private const string UptoWitness = "Witness(address to,address facilitator,uint256 validAfter)";

    private static readonly byte[] DomainStart = [.. Keccak.Of("EIP712Domain(string name,uint256 chainId,address verifyingContract)"), .. Keccak.Of("Permit2")];
    private static readonly byte[] PermissionsType = Keccak.Of(Permissions);
    private static readonly (byte[] Transfer, byte[] Witness) ExactTypes = (Keccak.Of(Transfer + ExactWitness), Keccak.Of(ExactWitness));
    private static readonly (byte[] Transfer, byte[] Witness) UptoTypes = (Keccak.Of(Transfer + UptoWitness), Keccak.Of(UptoWitness));

    public static Address Address { get; } = Address.Parse("0x000000000022D473030F116dDEE9F6B43aC78BA3");

    public static Address ExactProxy { get; } = Address.Parse("0x402085c248EeA27D92E8b30b2C58ed07f9E20001");

    public static Address UptoProxy { get; } = Address.Parse("0x4020A4f3b7b90ccA423B9fabCc0CE57C6C240002");

    public static Address ProxyOf(TransferMethod method) => method == TransferMethod.Upto ? UptoProxy : ExactProxy;

    public static byte[] DomainSeparator(Network network) => Hash(new AbiWriter().Raw(DomainStart).Word(network.ChainId).Word(Address));

    /// <summary>The hash that a payer signs. The authorization's <c>ValidBefore</c> is the permit's deadline.</summary>
    public static byte[] Digest(Network network, Authorization authorization, PermitTerms terms)
    {
        var (types, proxy) = terms.Facilitator is null ? (ExactTypes, ExactProxy) : (UptoTypes, UptoProxy);
        var message = new AbiWriter().Raw(types.Transfer)
            .Raw(Hash(new AbiWriter().Raw(PermissionsType).Word(terms.Token).Word(authorization.Value.Units)))
            .Word(proxy).Word(authorization.Nonce).Word(authorization.ValidBefore.Units)
            .Raw(Hash(new AbiWriter().Raw(types.Witness).Witness(authorization, terms)));
        return Hash(new AbiWriter().Raw([0x19, 0x01]).Raw(DomainSeparator(network)).Raw(Hash(message)));
    }

    public static AbiWriter Witness(this AbiWriter abi, Authorization authorization, PermitTerms terms) =>
        (terms.Facilitator is { } facilitator ? abi.Word(authorization.To).Word(facilitator) : abi.Word(authorization.To)).Word(authorization.ValidAfter.Units);

    private static byte[] Hash(AbiWriter abi) => Keccak.Of(abi.ToArray());
}
