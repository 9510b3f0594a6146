using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.App;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>A model's signed answer. Whatever is given of its request, output and anchor must match the signature, and the verdict lists what was not given.</summary>
/// <param name="request">The body that was sent.</param>
/// <param name="anchor">What the proof's URL serves.</param>
/// <param name="image">The output that stands for a saved image file.</param>
internal sealed class InferenceKind(SavedText? request, SavedText? anchor, JsonNode? image) : IProofKind
{
    public const string Kind = "inference";

    public string Name => Kind;

    public IEnumerable<Proof> Check(SavedText input, SavedKeys keys)
    {
        // An answer's own field comes first, since a model can quote any other proof in its text.
        var answer = SavedAnswer.Read(input.Text);
        var signatures = answer?.Signature is { } own ? [own] : input.Tokens.Where(token => Jws.Parse(token)?.Type == SignedTypes.Inference).ToList();
        if (signatures.Count == 0 && (request ?? anchor ?? (object?)image) is not null)
        {
            throw new OperatorException("The input has no signed answer for --request, --anchor or --image to belong to. Save the whole answer; a stream's proof is in its last chunk.");
        }

        return signatures.Select(signature => Jws.Parse(signature) is not { Type: SignedTypes.Inference } jws ? new(Kind, "What stands in the proof's place is damaged, or is not a proof.")
            : answer is { Signature: null } ? new(Kind, "The answer around this proof is damaged, or the proof is not its own.")
            : keys.Judge(Kind, jws) is var proof && !proof.Valid ? proof
            : Compare(proof, signature, answer, (anchor ?? input).Objects.FirstOrDefault(found => found.ContainsKey("leaf"))));
    }

    private static string? HashOf(JsonNode? value)
    {
        try
        {
            return value is null ? null : Statement.HashOf(value);
        }
        catch (JsonException)
        {
            // No signed value lacks a canonical form, so this matches none.
            return "";
        }
    }

    private static int Whole(JsonNode? node) => node is JsonValue value && value.TryGetValue<int>(out var number) ? number : -1;

    /// <summary>The data that anchors a batch, if the path leads from this signature to the stated root.</summary>
    private static byte[]? BatchData(string signature, JsonObject place)
    {
        var path = (place["path"] as JsonArray ?? []).Select(node => Bytes32.TryParse(node?.ToString(), out var hash) ? hash : (Bytes32?)null).ToList();
        return !path.Contains(null) && MerkleTree.RootOf(Statement.LeafOf(signature), Whole(place["index"]), Whole(place["size"]), [.. path.OfType<Bytes32>()]) is { } root
            && root.ToWire() == place.Text("root") ? Statement.AnchorOf(root) : null;
    }

    private Proof Compare(Proof proof, string signature, SavedAnswer? answer, JsonObject? place)
    {
        var signed = proof.Payload!;
        var (settlement, record) = (signed.Text("settlement"), (place?["data"] as JsonObject)?["record"] as JsonObject);
        var sent = request is null ? null : request.Whole as JsonObject ?? throw new OperatorException("--request must be the JSON body that was sent.");
        if (anchor is not null && place is null)
        {
            throw new OperatorException("--anchor must be the JSON that the answer's proof.url serves.");
        }

        var verdicts = new Dictionary<string, bool?> { ["signature"] = true, ["request"] = Matches("request_hash", sent, record?["request"]), ["output"] = Matches("output_hash", answer?.Output, image, record?["output"]) };
        byte[]? data = null;
        if (settlement == Statement.Batch)
        {
            data = place?["root"] is null ? null : BatchData(signature, place);
            verdicts["inclusion"] = place?["root"] is null ? null : data is not null;
        }
        else if (settlement == Statement.Individual)
        {
            data = record?["request"] is not null && HashOf(record) != "" ? Statement.AnchorOf(signature, record) : null;
            verdicts["record"] = place is null ? null : data is not null;
        }

        if (place is not null && place.Text("leaf") != Statement.LeafOf(signature).ToWire())
        {
            return new(Kind, "The anchor is another call's.");
        }

        if (verdicts.FirstOrDefault(verdict => verdict.Value == false).Key is { } wrong)
        {
            return new(Kind, wrong == "inclusion" ? "The inclusion proof does not lead from this call to its root." : $"The {wrong} is not the one that was signed.");
        }

        return proof with
        {
            Checked = [.. verdicts.Where(verdict => verdict.Value == true).Select(verdict => verdict.Key)],
            NotChecked = [.. verdicts.Where(verdict => verdict.Value is null).Select(verdict => verdict.Key), .. settlement == Statement.Private ? [] : (string[])[AnchorClaim.Chain]],
            Claim = data is not null && Network.TryParse(signed.Text("network"), out var network) && Bytes32.TryParse(place!.Text("transaction"), out var transaction) ? new(network, transaction, data) : null,
        };

        bool? Matches(string field, params JsonNode?[] given) => given.All(value => value is null) ? null : given.All(value => value is null || HashOf(value) == signed.Text(field));
    }
}
