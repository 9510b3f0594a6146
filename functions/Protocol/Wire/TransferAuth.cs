using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>Springmint's spelling of <c>exact</c> by EIP-3009: the same signed authorization, under another scheme and in another place.</summary>
internal static class TransferAuth
{
    public const string Scheme = "transfer_auth";

    /// <summary>Its client signs in this version of the token's domain, whatever the offer says.</summary>
    public const string TokenVersion = "1";

    public static WireObject AuthorizationIn(WireObject message) => message.Object("extensions").Object("transferAuthorization");

    /// <summary>The entry in <c>accepts</c>. Its client does not read <c>extra</c>.</summary>
    public static JsonObject EntryOf(Offer offer)
    {
        var entry = offer.ToJson(2);
        entry["scheme"] = Scheme;
        entry.Remove("extra");
        return entry;
    }

    public static WireException NotAccepted() => new(Reasons.Scheme, $"{Scheme} is not accepted here for this token. Pay an offer of scheme {Offer.Scheme}.");
}
