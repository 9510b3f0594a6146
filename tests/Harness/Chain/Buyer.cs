using System.Text.Json;
using Nethereum.Signer;
using Nethereum.Signer.EIP712;
using Tollgate.Cli;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>A payer. It signs with Nethereum, which shares no signing code with the product and so can judge it.</summary>
/// <param name="Signer">The key that signs.</param>
/// <param name="Address">The account that pays: the key's own, or a contract wallet.</param>
internal sealed record Buyer(DevAccount Signer, Address Address)
{
    public string Key => Signer.Key;

    public Wallet Wallet => Signer.Wallet;

    /// <summary>A buyer with no money.</summary>
    public static Buyer Random()
    {
        var account = DevAccount.Random();
        return new Buyer(account, account.Address);
    }

    /// <summary>Pays an offer as a stock client would.</summary>
    /// <param name="offer">What is paid, and echoed in the payment.</param>
    /// <param name="change">Alters the authorization before it is signed.</param>
    /// <param name="domain">Signs for this token, whatever the offer says.</param>
    public SignedPayment Sign(Offer offer, Func<Authorization, Authorization> change = null, Token domain = null)
    {
        var authorization = change is null ? Authorize(offer) : change(Authorize(offer));
        var signature = SignTyped(
            domain ?? DomainOf(offer),
            "TransferWithAuthorization",
            ("address", "from", authorization.From.Lower),
            ("address", "to", authorization.To.Lower),
            ("uint256", "value", authorization.Value.ToWire()),
            ("uint256", "validAfter", authorization.ValidAfter.ToWire()),
            ("uint256", "validBefore", authorization.ValidBefore.ToWire()),
            ("bytes32", "nonce", authorization.Nonce.ToWire()));
        return new SignedPayment(offer, authorization, signature);
    }

    /// <summary>Signs with the product's own code, for tests and benchmarks that need thousands of payments.</summary>
    public SignedPayment SignFast(Offer offer, Func<Authorization, Authorization> change = null)
    {
        var authorization = change is null ? Authorize(offer) : change(Authorize(offer));
        return new SignedPayment(offer, authorization, Wallet.Sign(DomainOf(offer), authorization));
    }

    /// <summary>Pays a Permit2 offer, by the product's own code. The real Permit2 and the stock clients are its judges.</summary>
    public SignedPayment SignPermit(Offer offer, Func<Authorization, Authorization> change = null)
    {
        var (authorization, terms) = (change is null ? Authorize(offer) : change(Authorize(offer)), new PermitTerms(offer.Asset, offer.Facilitator));
        return new SignedPayment(offer, authorization, Signature.FromBytes(Wallet.Sign(Permit2.Digest(offer.Network, authorization, terms)))) { Permit = terms };
    }

    /// <summary>Adds the buyer's first EIP-2612 permit to a Permit2 payment in USDC.</summary>
    public SignedPayment Sponsor(SignedPayment payment)
    {
        var (value, deadline) = (payment.Authorization.Value, payment.Authorization.ValidBefore);
        var signature = SignTyped(
            TestChain.Usdc, "Permit", ("address", "owner", Address.Lower), ("address", "spender", Permit2.Address.Lower),
            ("uint256", "value", value.ToWire()), ("uint256", "nonce", "0"), ("uint256", "deadline", deadline.ToWire()));
        return payment with { Permit = payment.Permit with { Approval = new(deadline, signature) } };
    }

    public Signature SignCancellation(Token token, Bytes32 nonce) =>
        SignTyped(token, "CancelAuthorization", ("address", "authorizer", Address.Lower), ("bytes32", "nonce", nonce.ToWire()));

    /// <summary>A value for <c>ValidAfter</c> or <c>ValidBefore</c>, this many seconds from now.</summary>
    public static Amount SecondsFromNow(long seconds) => new(DateTimeOffset.UtcNow.ToUnixTimeSeconds() + seconds);

    private static Token DomainOf(Offer offer) => new(offer.Network, offer.Asset, offer.TokenName, offer.TokenVersion, TestChain.Usdc.Decimals);

    private Authorization Authorize(Offer offer) =>
        new(Address, offer.PayTo, offer.Amount, new Amount(0), SecondsFromNow(offer.MaxTimeoutSeconds), Bytes32.Random());

    private Signature SignTyped(Token token, string primaryType, params (string Type, string Name, string Value)[] fields)
    {
        (string Type, string Name)[] domainFields = [("string", "name"), ("string", "version"), ("uint256", "chainId"), ("address", "verifyingContract")];
        var typedData = JsonSerializer.Serialize(new
        {
            types = new Dictionary<string, object>
            {
                ["EIP712Domain"] = domainFields.Select(field => new { name = field.Name, type = field.Type }),
                [primaryType] = fields.Select(field => new { name = field.Name, type = field.Type }),
            },
            primaryType,
            domain = new { name = token.Name, version = token.Version, chainId = token.Network.ChainId, verifyingContract = token.Address.Lower },
            message = fields.ToDictionary(field => field.Name, field => field.Value),
        });
        return TextValue.Parse<Signature>(new Eip712TypedDataSigner().SignTypedDataV4(typedData, new EthECKey(Key)));
    }
}
