namespace Tollgate.Protocol;

/// <summary>A token on one chain. Name and version are those of its EIP-712 domain, which a Solana token lacks.</summary>
internal sealed record Token(Network Network, Address Address, string Name, string Version, int Decimals)
{
    private static readonly byte[] DomainType = Keccak.Of("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)");

    private static readonly byte[] TransferType = Keccak.Of(
        "TransferWithAuthorization(address from,address to,uint256 value,uint256 validAfter,uint256 validBefore,bytes32 nonce)");

    // Not init properties, so that a `with` copy cannot carry a stale separator.
    public Network Network { get; } = Network;

    public Address Address { get; } = Address;

    public string Name { get; } = Name;

    public string Version { get; } = Version;

    /// <summary>False for a plain ERC-20, which takes no signatures itself. Its name is then only for people.</summary>
    public bool HasDomain => Version.Length > 0;

    public Bytes32 DomainSeparator { get; } = Network.IsSolana ? default : Bytes32.FromBytes(Keccak.Of(
        new AbiWriter().Raw(DomainType).Raw(Keccak.Of(Name)).Raw(Keccak.Of(Version)).Word(Network.ChainId).Word(Address).ToArray()));

    /// <summary>The hash that a payer signs to authorize a transfer of this token.</summary>
    public byte[] Digest(Authorization authorization)
    {
        var message = Keccak.Of(new AbiWriter().Raw(TransferType).Words(authorization).ToArray());
        return Keccak.Of(new AbiWriter().Raw([0x19, 0x01]).Word(DomainSeparator).Raw(message).ToArray());
    }
}
