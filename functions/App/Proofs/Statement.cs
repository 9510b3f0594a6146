using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Tollgate.Ledger;
using Tollgate.Protocol;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>The forms that the signer of an answer and its verifier must agree on.</summary>
internal static class Statement
{
    /// <summary>The field of an answer, or of a stream's last chunk, that holds the signature.</summary>
    public const string Field = "proof";

    public const string Private = "private";
    public const string Batch = "batch";
    public const string Individual = "individual";

    /// <summary>SHA-256 of the RFC 8785 form.</summary>
    public static string HashOf(JsonNode value) => Hex.Encode(SHA256.HashData(CanonicalJson.Encode(value)));

    /// <summary>The output that is hashed, which is the same whether or not it was streamed.</summary>
    public static JsonArray OutputOf(IEnumerable<ModelOutput> choices) => new([.. choices.Select(choice => new JsonObject
    {
        ["text"] = choice.Text,
        ["tool_calls"] = choice.ToolCalls is { Count: > 0 } calls ? calls.DeepClone() : null,
        ["finish_reason"] = choice.FinishReason,
    })]);

    public static Bytes32 LeafOf(string signature) => MerkleTree.Leaf(Encoding.ASCII.GetBytes(signature));

    /// <summary>The data of the transaction that anchors a batch.</summary>
    public static byte[] AnchorOf(Bytes32 root) => [.. "tollgate-batch-1"u8, .. Hex.Decode(root.ToWire())];

    /// <summary>The data of the transaction that anchors a call by itself.</summary>
    public static byte[] AnchorOf(string signature, JsonNode record) => CanonicalJson.Encode(new JsonObject { ["signature"] = signature, ["record"] = record.DeepClone() });
}
