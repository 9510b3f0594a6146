using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Where a call's proof is anchored, and the key of OpenGradient's fields.</summary>
internal sealed class ProofFunctions(Front front, ProofBook proofs, AnchorBook anchors, OperatorRsaKey rsa, TollgateSettings settings)
{
    public const string Folder = "v1/proofs/";

    [Function(nameof(GetProof))]
    public Task<IResult> GetProof([HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = Folder + "{id}")] HttpRequest request, string id) => ServeAsync(request, async () =>
    {
        if (!Bytes32.TryParse(id, out var leaf) || await proofs.FindAsync(leaf) is not { } entry)
        {
            return Answer.Error(404, "NOT_FOUND", "No proof has this id. Use the proof.url of a batch or individual call, which works once the call has ended and is paid for.");
        }

        var body = new JsonObject { ["leaf"] = leaf.ToWire(), ["settlement"] = entry.Attestation.Record is null ? Statement.Batch : Statement.Individual };
        if (entry.Inclusion is { } place)
        {
            (body["root"], body["index"], body["size"]) = (place.Root.ToWire(), place.Index, place.Size);
            body["path"] = new JsonArray([.. place.Path.Select(hash => (JsonNode)hash.ToWire())]);
        }

        if (entry.Attestation.Record is { } record)
        {
            body["data"] = JsonNode.Parse(record);
        }

        if (await anchors.FindAsync(entry.Inclusion?.Root ?? leaf) is not { } anchored)
        {
            body["status"] = "pending";
            return Answer.Json(202, body).RetryAfter(30);
        }

        (body["status"], body["network"]) = ("anchored", anchored.Network.ToWire());
        (body["transaction"], body["block"]) = (anchored.Settlement.Transaction.ToWire(), anchored.Settlement.Block);
        return Answer.Json(200, body);
    });

    [Function(nameof(GetSigningKey))]
    public Task<IResult> GetSigningKey([HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = "signing-key")] HttpRequest request) => ServeAsync(request, async () =>
    {
        var key = await rsa.GetAsync();
        return Answer.Json(200, new JsonObject
        {
            ["public_key"] = key.Pem,
            ["tee_id"] = key.Id,
            ["wallet_address"] = settings.Facilitator.Networks[0].PayTo.ToString(),
            ["settlement_types"] = new JsonArray([.. SettlementTypes.Offered(settings.Anchoring).Select(type => (JsonNode)type)]),
            ["enclave"] = false,
            ["notice"] = "This key is the operator's, not an enclave's. A signature shows what the operator says was asked and answered, not what code or model ran.",
        });
    });

    private Task<IResult> ServeAsync(HttpRequest request, Func<Task<Answer>> answer) => front.ServeAsync(request, async () =>
    {
        try
        {
            return await answer();
        }
        catch (LedgerUnavailableException)
        {
            return LicenceServices.Unavailable;
        }
    });
}
