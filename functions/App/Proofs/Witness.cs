using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Gate;
using Tollgate.Protocol;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>Signs what a model was asked and what it answered, and leaves with the call what is to be anchored if it is paid for.</summary>
internal sealed class Witness(IServiceProvider services, TimeProvider time) : IInferenceWitness
{
    /// <summary>The most of a request, and of an output, that an individual record publishes.</summary>
    public const int MaxPublishedBytes = 16 * 1024;

    private const int SignatureBytes = 1024;

    private TollgateSettings Settings => field ??= services.GetRequiredService<TollgateSettings>();

    public void Check(string? settlementType) => SettlementTypes.Choose(settlementType, Settings.Anchoring);

    public void CheckImage(JsonElement request, string? settlementType)
    {
        if (SettlementTypes.Choose(settlementType, Settings.Anchoring).Given == Statement.Individual)
        {
            throw SettlementTypes.Refusal($"An image is too large for an individual record. Set {SettlementTypes.Header} to private or batch.");
        }

        try
        {
            // An image tool's reader skips fields that it does not know, whatever they hold.
            CanonicalJson.Encode(request);
        }
        catch (JsonException error)
        {
            throw new ToolException($"The request cannot be signed. {error.Message} Remove it.", 400) { Code = "INVALID_INPUT" };
        }
    }

    public async ValueTask AdmitAsync(JsonElement request, string? settlementType, ToolCall toolCall)
    {
        if (!CanBeHashed(request))
        {
            throw new ToolException("The request has a number too large for a double, or half of a Unicode surrogate pair, so it cannot be signed. Remove it.", 400) { Code = "INVALID_INPUT" };
        }

        if (SettlementTypes.Choose(settlementType, Settings.Anchoring, toolCall.Price > 0).Given != Statement.Individual)
        {
            return;
        }

        var bytes = CanonicalJson.Encode(request).Length;
        if (bytes > MaxPublishedBytes)
        {
            throw SettlementTypes.Refusal($"An individual record publishes a request of at most {MaxPublishedBytes} bytes, and this has {bytes}. Shorten it, or ask for batch.");
        }

        if (!await services.GetRequiredService<Anchorer>().HasRoomAsync(bytes + SignatureBytes))
        {
            throw SettlementTypes.Refusal("The seller's gas for individual records is used up for today (UTC). Ask for batch, or come back tomorrow.");
        }
    }

    public async ValueTask<Testimony> WitnessAsync(Inference inference, CancellationToken cancellationToken)
    {
        var (call, now) = (inference.Call, time.GetUtcNow());
        var (asked, given) = SettlementTypes.Choose(inference.SettlementType, Settings.Anchoring);
        given = call.Cost > 0 ? given : Statement.Private;
        var request = JsonObject.Create(inference.Request)!;
        var output = inference.Path == "embeddings" ? JsonNode.Parse(inference.Output[0].Text)! : Statement.OutputOf(inference.Output);
        var statement = new JsonObject
        {
            ["path"] = inference.Path,
            ["model"] = inference.Model,
            ["request_hash"] = Statement.HashOf(request),
            ["output_hash"] = Statement.HashOf(output),
            ["settlement"] = given,
            ["iat"] = now.ToUnixTimeSeconds(),

            // Keeps two equal calls apart, and a leaf from being guessed by trying prompts.
            ["nonce"] = RandomNumberGenerator.GetHexString(32, lowercase: true),
        };
        if (given != Statement.Private)
        {
            statement["network"] = Settings.Anchoring.Network!.Token.Network.ToWire();
        }

        // The key as last read, so that an answer which has been delivered does not depend on the ledger.
        var (keys, origin) = (services.GetRequiredService<SigningKeys>(), call.Origin ?? "");
        var signature = keys.Current is { } key ? keys.Sign(key, SignedTypes.Inference, statement, origin) : await keys.SignAsync(SignedTypes.Inference, statement, origin);
        var proof = new JsonObject { ["signature"] = signature, ["settlement"] = given };
        if (given != Statement.Private)
        {
            call.Attestation = new(Statement.LeafOf(signature), now, given == Statement.Individual ? Statement.AnchorOf(signature, Record(request, output, proof)) : null);
            proof["url"] = $"{origin}/{ProofFunctions.Folder}{Statement.LeafOf(signature)}";
        }
        else if (asked != given)
        {
            proof["notice"] = $"This answer is signed but not anchored: {(call.Cost > 0 ? "the seller has anchoring off" : "it was not paid for")}.";
        }

        var fields = new JsonObject { [Statement.Field] = proof };
        if (inference is { SettlementType: not null, Path: "chat/completions" or "completions" })
        {
            (await services.GetRequiredService<OperatorRsaKey>().GetAsync()).Sign(fields, request, inference.Output, now.ToUnixTimeSeconds());
        }

        return new(fields);
    }

    /// <summary>The reader has refused all else that lacks a canonical form. The hash itself waits until the answer is out.</summary>
    private static bool CanBeHashed(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.String => JsonMarshal.GetRawUtf8Value(value) is var raw && (raw.IndexOf(@"\u"u8) < 0 || Gate.LooseJson.Parse(raw) is not null),
        JsonValueKind.Object => value.EnumerateObject().All(member => CanBeHashed(member.Value)),
        JsonValueKind.Array => value.EnumerateArray().All(CanBeHashed),
        _ => value.ValueKind != JsonValueKind.Number || (value.TryGetDouble(out var number) && double.IsFinite(number)),
    };

    /// <summary>An output's size is not known until it has been paid for, so one that is too long is left to its hash.</summary>
    private static JsonObject Record(JsonObject request, JsonNode output, JsonObject proof)
    {
        var record = new JsonObject { ["request"] = request.DeepClone() };
        if (CanonicalJson.Encode(output).Length <= MaxPublishedBytes)
        {
            record["output"] = output;
        }
        else
        {
            proof["notice"] = $"The output is over {MaxPublishedBytes} bytes, so the record has only its hash.";
        }

        return record;
    }
}
