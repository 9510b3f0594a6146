using System.Text.Json.Nodes;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>The facilitator's answers as x402 writes them. A gate's receipt header has the shape of <see cref="Settle"/> too.</summary>
internal static class FacilitatorReplies
{
    public static JsonObject Verify(int version, Address? payer, Refusal? refusal) =>
        Describe(new JsonObject { ["isValid"] = refusal is null }, version, payer, refusal, "invalidReason", "invalidMessage");

    public static JsonObject Settle(int version, string network, Authorization? authorization, SettleAnswer answer)
    {
        var reply = new JsonObject { ["success"] = answer.Refusal is null, ["transaction"] = answer.Transaction?.ToWire() ?? "", ["network"] = network };
        if (answer.Refusal is null)
        {
            reply["amount"] = (answer.Taken ?? authorization?.Value)?.ToWire();
        }

        return Describe(reply, version, authorization?.From, answer.Refusal, "errorReason", "errorMessage");
    }

    public static JsonObject Supported(IReadOnlyList<Rail> rails) => new()
    {
        ["kinds"] = new JsonArray([.. rails.SelectMany(rail => rail.Kinds()).DistinctBy(kind => kind.ToJsonString())]),
        ["extensions"] = rails.Any(rail => rail.Method.UsesPermit2()) ? new JsonArray(Permit2Wire.SponsoringExtension) : [],
        ["signers"] = new JsonObject(rails.Select(rail => rail.Signer!.Value).Distinct().GroupBy(signer => signer.Family, signer => (JsonNode)signer.Address.ToString())
            .Select(family => KeyValuePair.Create(family.Key, (JsonNode?)new JsonArray([.. family])))),
    };

    private static JsonObject Describe(JsonObject reply, int version, Address? payer, Refusal? refusal, string reasonField, string messageField)
    {
        if (refusal is not null)
        {
            reply[reasonField] = refusal.ReasonIn(version, payer?.IsSolana == true);
            reply[messageField] = refusal.Message;
        }

        if (payer is not null)
        {
            reply["payer"] = payer.Value.ToString();
        }

        return reply;
    }
}
