using System.Globalization;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Asks a caller to sign in. Nothing is stored: the nonce only makes each message differ, and a message is remembered once it is used.</summary>
internal sealed class Challenges(TollgateSettings settings, TimeProvider time)
{
    private const int MaxUriLength = 300;

    private const string Schema = """
        {"type":"object","required":["domain","address","uri","version","chainId","type","nonce","issuedAt","signature"]}
        """;

    public static string Hint =>
        $"Sign the 402's {SignInMessage.Extension} challenge, or send Authorization: {Proof.Scheme} <base64url of an EIP-4361 message>.<signature>. Each call needs a new one.";

    public static Answer Refuse(string code, string message) =>
        Answer.Json(401, new JsonObject { ["error"] = message, ["code"] = code, ["hint"] = Hint }).With("WWW-Authenticate", Proof.Scheme);

    /// <summary>A 402, which is the only status that x402 clients sign in on. Where no payment is due its offers are for 0, which OpenSea's client signs as its proof.</summary>
    /// <param name="visit">The call.</param>
    /// <param name="due">The price, if a payment is needed too.</param>
    /// <param name="anyChain">A Solana wallet will do.</param>
    public Admission.Missing Ask(Visit visit, Quote? due, bool anyChain)
    {
        var ask = due is not null ? visit.Get<PaidCalls>().Unpaid(due, visit)
            : new CallAnswers(visit.Listing.BaseQuote.At(0), visit.Resource).PaymentRequired(new Refusal("sign_in_required", $"{Hint} Signing one of the offers, which move no money, does as well."));
        return new(AddTo(ask), AddTo) { AsksOnlyForProof = due is null };

        Answer AddTo(Answer answer) => answer.Header(X402Headers.Required) is { } header && Extend(header, Challenge(visit, anyChain)) is { } extended
            ? answer.With(X402Headers.Required, extended)
            : answer;
    }

    /// <summary>The description for catalogs gives way to the challenge. Null when the offers alone leave no room.</summary>
    private static string? Extend(string header, JsonObject challenge)
    {
        var required = JsonNode.Parse(Convert.FromBase64String(header))!;
        var extensions = (required["extensions"] ??= new JsonObject()).AsObject();
        extensions[SignInMessage.Extension] = challenge;
        return Fitting() ?? (extensions.Remove(Advert.Extension) ? Fitting() : null);

        string? Fitting() => X402Headers.Encode(required) is { Length: <= Quote.MaxHeaderLength } encoded ? encoded : null;
    }

    private static string Written(DateTimeOffset moment) => moment.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);

    private JsonObject Challenge(Visit visit, bool anyChain)
    {
        var (now, networks) = (time.GetUtcNow(), settings.Facilitator.Networks);
        var shop = SignIns.AddressOf(visit);
        var origin = $"{shop.Scheme}://{SignInMessage.DomainOf(shop)}";
        var uri = origin + (visit.Request.PathBase + visit.Request.Path).ToUriComponent();
        var chains = networks.Select(network => network.Token.Network).Append(networks.All(network => network.IsTestnet) ? Network.SolanaDevnet : Network.Solana)
            .Where(chain => anyChain || !chain.IsSolana).Distinct().Select(chain => (Id: chain.ToWire(), Type: chain.IsSolana ? "ed25519" : "eip191"));
        return new JsonObject
        {
            ["info"] = new JsonObject
            {
                ["domain"] = SignInMessage.DomainOf(shop),
                ["uri"] = uri.Length <= MaxUriLength ? uri : origin,
                ["statement"] = $"Sign in to call {visit.Tool.Name} once.",
                ["version"] = "1",
                ["nonce"] = RandomNumberGenerator.GetHexString(32, lowercase: true),
                ["issuedAt"] = Written(now),
                ["expirationTime"] = Written(now + Proof.UsualLife),
            },
            ["supportedChains"] = new JsonArray([.. chains.Select(chain => new JsonObject { ["chainId"] = chain.Id, ["type"] = chain.Type })]),
            ["schema"] = JsonNode.Parse(Schema),
        };
    }
}
