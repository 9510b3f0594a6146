using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>The shop's public keys: as a JWKS for JOSE libraries, and as a <c>did:web</c> document for x402 clients.</summary>
internal sealed class KeyFunctions(Front front, SigningKeys keys, KeyNames names, TollgateSettings settings)
{
    [Function(nameof(Jwks))]
    public Task<IResult> Jwks([HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = ".well-known/jwks.json")] HttpRequest request) =>
        ServeAsync(request, (origin, published) => new JsonObject
        {
            ["keys"] = new JsonArray([.. published.Select(key =>
            {
                var jwk = key.ToJwk();
                (jwk["kid"], jwk["alg"], jwk["use"]) = (names.Of(key, origin), key.Algorithm, "sig");
                return jwk;
            })]),
        });

    [Function(nameof(DidDocument))]
    public Task<IResult> DidDocument([HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = ".well-known/did.json")] HttpRequest request) =>
        ServeAsync(request, (origin, published) => new JsonObject
        {
            ["@context"] = new JsonArray("https://www.w3.org/ns/did/v1", "https://w3id.org/security/suites/jws-2020/v1"),
            ["id"] = KeyNames.DidOf(origin),
            ["verificationMethod"] = new JsonArray([.. published.Select(key => new JsonObject
            {
                ["id"] = names.Of(key, origin),
                ["type"] = "JsonWebKey2020",
                ["controller"] = KeyNames.DidOf(origin),
                ["publicKeyJwk"] = key.ToJwk(),
            })]),
            ["assertionMethod"] = new JsonArray([.. published.Select(key => (JsonNode)names.Of(key, origin))]),
        });

    // Read afresh each time, so that no instance signs with a key that another does not list.
    private Task<IResult> ServeAsync(HttpRequest request, Func<string, IReadOnlyList<VerifyingKey>, JsonObject> write) => front.ServeAsync(request, async () =>
    {
        try
        {
            return Answer.Json(200, write(settings.OriginOf(request), await keys.RefreshAsync()));
        }
        catch (LedgerUnavailableException)
        {
            return Answer.Error(503, "UNAVAILABLE", "The keys could not be read just now. Try again.").RetryAfter(5);
        }
    });
}
