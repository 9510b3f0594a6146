using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>The buyer's side of x402's <c>sign-in-with-x</c>.</summary>
internal static class SignInAnswer
{
    private static readonly string[] Echoed = ["domain", "statement", "uri", "version", "nonce", "issuedAt", "expirationTime", "notBefore", "requestId"];

    /// <summary>The header that answers the 402's challenge. Null when it has none that the key can answer.</summary>
    /// <exception cref="WireException">The challenge is malformed, or for another host: signed, it would let this one act as us there.</exception>
    public static string? For(Quote quote, Uri called, BuyerKey key)
    {
        if (quote.Extension(SignInMessage.Extension) is not { } challenge
            || challenge.Objects("supportedChains").Select(chain => Network.OfAny(chain.OptionalText("chainId")))
                .FirstOrDefault(chain => chain?.IsSolana == key.Address.IsSolana) is not { } network)
        {
            return null;
        }

        var info = challenge.Object("info");
        if (!SignInMessage.Names(info.Text("domain"), called)
            || !Uri.TryCreate(info.Text("uri"), UriKind.Absolute, out var uri) || uri.Scheme != called.Scheme || !SignInMessage.Names(uri.Authority, called))
        {
            throw new WireException(Reasons.InvalidRequirements, $"The seller's challenge is for another host than {called.Authority}. Call the seller by its public URL.");
        }

        var answer = new JsonObject { ["address"] = key.Address.ToString(), ["chainId"] = network.ToWire(), ["type"] = network.IsSolana ? "ed25519" : "eip191" };
        foreach (var name in Echoed.Where(name => info.OptionalText(name) is not null))
        {
            answer[name] = info.Text(name);
        }

        if (info.Field("resources").ValueKind == JsonValueKind.Array)
        {
            answer["resources"] = new JsonArray([.. info.Texts("resources").Select(resource => (JsonNode)resource)]);
        }

        // Nothing is signed that is not a sign-in.
        var text = SignInMessage.TextOf(X402Headers.Decode(X402Headers.Encode(answer)));
        SignInMessage.Parse(text);
        var signature = key.SignMessage(Encoding.UTF8.GetBytes(text));
        answer["signature"] = network.IsSolana ? Base58Text.Encode(signature.ToBytes()) : signature.ToWire();
        return X402Headers.Encode(answer);
    }
}
