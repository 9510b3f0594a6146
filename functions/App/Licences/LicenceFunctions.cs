using System.ComponentModel.DataAnnotations;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

internal sealed record ChallengeRequest([property: JsonPropertyName("walletAddress")] string WalletAddress, [Range(1, int.MaxValue)] int? Ttl = null);

internal sealed record LookupRequest([property: JsonPropertyName("walletAddress")] string WalletAddress, string Sku);

/// <summary>What pop402 and R402 clients ask of a facilitator, beside <c>POST /facilitator/verify</c>.</summary>
internal sealed class LicenceFunctions(Front front, LicenceChecks checks, HolderProofs proofs, FacilitatorSettings facilitator)
{
    private const int MaxBodyBytes = 4096;

    /// <exception cref="InputException">The body does not fit.</exception>
    public static async Task<T> ReadAsync<T>(HttpRequest request) => (T)InputReader.Read(await RequestBody.ReadTextAsync(request, MaxBodyBytes), typeof(T));

    [Function(nameof(FacilitatorChallenge))]
    public Task<IResult> FacilitatorChallenge([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "facilitator/challenge")] HttpRequest request) =>
        ServeAsync(request, async () =>
        {
            var asked = await ReadAsync<ChallengeRequest>(request);
            var seconds = (int)Math.Min(asked.Ttl ?? HolderProofs.DefaultLife.TotalSeconds, HolderProofs.MaxLife.TotalSeconds);
            var (id, message, expires) = proofs.NewChallenge(HolderProofs.WalletOf(asked.WalletAddress), TimeSpan.FromSeconds(seconds), request);
            return Answer.Json(200, new JsonObject
            {
                ["challenge"] = new JsonObject { ["id"] = id, ["message"] = message, ["expiresAt"] = expires.ToUnixTimeMilliseconds(), ["expiresIn"] = seconds },
            });
        });

    [Function(nameof(FacilitatorLicense))]
    public Task<IResult> FacilitatorLicense([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "facilitator/license")] HttpRequest request) =>
        ServeAsync(request, async () =>
        {
            var asked = await ReadAsync<LookupRequest>(request);
            return await checks.ActiveAsync(HolderProofs.WalletOf(asked.WalletAddress), asked.Sku) is { } licence
                ? Answer.Json(200, new JsonObject { ["license"] = LicenceChecks.Summary(licence) })
                : Answer.Error(404, "NO_LICENCE", "This wallet has no active licence for this sku.");
        });

    [Function(nameof(FacilitatorVerifyToken))]
    public Task<IResult> FacilitatorVerifyToken([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "facilitator/verify")] HttpRequest request) =>
        ServeAsync(request, () => request.Query["jwt"] is [{ Length: > 0 } token]
            ? checks.VerifyTokenAsync(request, token, request.Query["sku"].FirstOrDefault(sku => !string.IsNullOrWhiteSpace(sku)))
            : throw new InputException("jwt", "Give one licence in ?jwt=. A payment is verified by POST."));

    private Task<IResult> ServeAsync(HttpRequest request, Func<Task<Answer>> work) => front.ServeAsync(
        request,
        async () =>
        {
            try
            {
                return await work();
            }
            catch (WireException error)
            {
                return Answer.Error(400, "INVALID_INPUT", error.Refusal.Message, "walletAddress");
            }
            catch (LedgerUnavailableException)
            {
                return LicenceServices.Unavailable;
            }
        },
        limited: request.FindKey(facilitator.Keys) is null);
}
