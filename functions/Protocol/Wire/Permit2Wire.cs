using System.Numerics;
using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>A Permit2 payment as it travels, with its <c>eip2612GasSponsoring</c> extension.</summary>
internal static class Permit2Wire
{
    public const string Member = "permit2Authorization";
    public const string SponsoringExtension = "eip2612GasSponsoring";

    /// <summary>How a 402 says that it takes the extension. The client adds its permit to <c>info</c>.</summary>
    public static JsonObject DeclareSponsoring() => new() { ["info"] = new JsonObject { ["version"] = "1" }, ["schema"] = new JsonObject { ["type"] = "object" } };

    /// <exception cref="WireException">It is malformed, or made out to another spender than the scheme's proxy.</exception>
    public static (Authorization Authorization, PermitTerms Terms) Read(WireObject message, TransferMethod method)
    {
        var fields = message.Object("payload").Object(Member);
        var (permitted, witness) = (fields.Object("permitted"), fields.Object("witness"));
        var nonce = fields.OptionalValue<Bytes32>("nonce") ?? Bytes32.FromBytes(new AbiWriter().Word(fields.Value<Amount>("nonce").Units).ToArray());
        var authorization = new Authorization(
            fields.Value<Address>("from"), witness.Value<Address>("to"), permitted.Value<Amount>("amount"), witness.Value<Amount>("validAfter"), fields.Value<Amount>("deadline"), nonce);
        var token = permitted.Value<Address>("token");
        Expect(fields, "spender", Permit2.ProxyOf(method), Permit2Reasons.Spender);
        return (authorization, new(token, method == TransferMethod.Upto ? witness.Value<Address>("facilitator") : null, ReadApproval(message, authorization, token)));
    }

    /// <summary>The <c>payload</c> member.</summary>
    public static JsonObject ProofJson(Authorization authorization, PermitTerms terms, Signature signature)
    {
        var witness = new JsonObject { ["to"] = authorization.To.ToString(), ["validAfter"] = authorization.ValidAfter.ToWire() };
        if (terms.Facilitator is { } facilitator)
        {
            witness["facilitator"] = facilitator.ToString();
        }

        return new JsonObject
        {
            ["signature"] = signature.ToWire(),
            [Member] = new JsonObject
            {
                ["from"] = authorization.From.ToString(),
                ["permitted"] = new JsonObject { ["token"] = terms.Token.ToString(), ["amount"] = authorization.Value.ToWire() },
                ["spender"] = (terms.Facilitator is null ? Permit2.ExactProxy : Permit2.UptoProxy).ToString(),
                ["nonce"] = new Amount(Number(authorization.Nonce)).ToWire(),
                ["deadline"] = authorization.ValidBefore.ToWire(),
                ["witness"] = witness,
            },
        };
    }

    public static BigInteger Number(Bytes32 nonce) => new(Hex.Decode(nonce.ToWire()), isUnsigned: true, isBigEndian: true);

    private static SponsoredApproval? ReadApproval(WireObject message, Authorization authorization, Address token)
    {
        // Without a signature it is only the echo of our own declaration.
        if (message.OptionalObject("extensions")?.OptionalObject(SponsoringExtension)?.OptionalObject("info")?.Blaming(Permit2Reasons.ApprovalFormat) is not { } info
            || info.OptionalText("signature") is null)
        {
            return null;
        }

        Expect(info, "from", authorization.From, Permit2Reasons.ApprovalFrom);
        Expect(info, "asset", token, Permit2Reasons.ApprovalAsset);
        Expect(info, "spender", Permit2.Address, Permit2Reasons.ApprovalSpender);
        Expect(info, "amount", authorization.Value, Permit2Reasons.ApprovalAmount);
        return info.OptionalValue<Signature>("signature") is { } signature && signature.ToBytes().Length == Ecdsa.SignatureBytes
            ? new SponsoredApproval(info.Value<Amount>("deadline"), signature)
            : throw info.Invalid("signature", "0x and 65 bytes of hex");
    }

    private static void Expect<T>(WireObject fields, string name, T expected, string reason)
        where T : struct, ITextValue<T>
    {
        if (!fields.Value<T>(name).Equals(expected))
        {
            throw fields.Blaming(reason).Invalid(name, $"{expected}");
        }
    }
}

/// <summary>Why a Permit2 payment was refused, spelled as the reference implementation spells it.</summary>
internal static class Permit2Reasons
{
    public const string Spender = "invalid_permit2_spender";
    public const string Recipient = "invalid_permit2_recipient_mismatch";
    public const string Signature = "invalid_permit2_signature";
    public const string Expired = "permit2_deadline_expired";
    public const string NotYetValid = "permit2_not_yet_valid";
    public const string Amount = "permit2_amount_mismatch";
    public const string Token = "permit2_token_mismatch";
    public const string AllowanceRequired = "permit2_allowance_required";
    public const string InsufficientBalance = "permit2_insufficient_balance";
    public const string ProxyNotDeployed = "permit2_proxy_not_deployed";
    public const string SimulationFailed = "permit2_simulation_failed";
    public const string Facilitator = "upto_facilitator_mismatch";
    public const string OverCap = "invalid_upto_evm_payload_settlement_exceeds_amount";
    public const string UptoFailed = "invalid_upto_evm_transaction_failed";
    public const string ApprovalFormat = "invalid_eip2612_extension_format";
    public const string ApprovalFrom = "eip2612_from_mismatch";
    public const string ApprovalAsset = "eip2612_asset_mismatch";
    public const string ApprovalSpender = "eip2612_spender_not_permit2";
    public const string ApprovalAmount = "permit2_2612_amount_mismatch";
    public const string ApprovalExpired = "eip2612_deadline_expired";
}
