using System.Text.Json.Nodes;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>A JWS that its <c>typ</c> marks, and whose signature is all there is to check.</summary>
internal sealed class TypedKind(string name, string type, bool isDefault = true) : IProofKind
{
    public string Name => name;

    public bool IsDefault => isDefault;

    public IEnumerable<Proof> Check(SavedText input, SavedKeys keys) => input.Signatures.Where(jws => jws.Type == type).Select(jws => keys.Judge(name, jws));
}

/// <summary>A receipt of x402's <c>offer-receipt</c> extension, ours or another seller's.</summary>
internal sealed class ReceiptKind : IProofKind
{
    private static readonly string[] Repeated = ["transaction", "payer", "network", "amount"];

    public string Name => "receipt";

    public IEnumerable<Proof> Check(SavedText input, SavedKeys keys) =>
        input.Signatures.Where(IsReceipt).Select(jws => keys.Judge(Name, jws)).Concat(input.Objects.Select(Contradiction).OfType<string>().Distinct().Select(error => new Proof(Name, error)));

    // The reference implementation sets no typ.
    private static bool IsReceipt(Jws jws) =>
        jws.Type == SignedTypes.Receipt || (jws.Type is null && jws.Payload.ContainsKey("resourceUrl") && jws.Payload.ContainsKey("payer") && jws.Payload.ContainsKey("issuedAt"));

    private static string Plain(string field, string value) => field == "network" && Network.TryParse(value, out var network) ? network.ToWire() : value;

    /// <summary>A reader takes the plain fields beside a valid signature to be proven too, so they must agree with it.</summary>
    private static string? Contradiction(JsonObject settlement)
    {
        var inner = ((string[])["extensions", Notary.Extension, "info", "receipt"]).Aggregate((JsonObject?)settlement, (node, name) => node?[name] as JsonObject);
        if (inner is null)
        {
            // The report of `tollgate pay`, whose amount is in whole tokens.
            return settlement.Text("receipt") is { } text && Jws.Parse(text) is { } saved && IsReceipt(saved) ? Compare(settlement, saved, Repeated[..^1]) : null;
        }

        return inner.Text("format") != "jws" ? throw new OperatorException("Only receipts in the jws format can be checked here.")
            : Jws.Parse(inner.Text("signature") ?? "") is { } jws && IsReceipt(jws) ? Compare(settlement, jws, Repeated)
            : "What stands in the receipt's place is damaged, or is not a receipt.";
    }

    private static string? Compare(JsonObject settlement, Jws receipt, string[] fields) =>
        Array.Find(fields, field => settlement[field]?.ToString() is { } stated && receipt.Payload.Text(field) is { } signed
            && !Plain(field, stated).Equals(Plain(field, signed), StringComparison.OrdinalIgnoreCase)) is { } differing
            ? $"The {differing} beside the receipt is not the one that was signed."
            : null;
}
