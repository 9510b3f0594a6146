using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Tollgate.Cli;

/// <summary>A kind of proof that <c>tollgate receipts verify</c> knows. List a new one in <see cref="VerifyCommand"/>.</summary>
internal interface IProofKind
{
    /// <summary>For <c>--kind</c> and the report.</summary>
    string Name { get; }

    /// <summary>False for a kind that anyone can get for nothing, which must not pass for proof of a purchase.</summary>
    bool IsDefault => true;

    /// <summary>A verdict for each proof of this kind in the input.</summary>
    /// <exception cref="OperatorException">Something that the check needs was not given.</exception>
    IEnumerable<Proof> Check(SavedText input, SavedKeys keys);
}

/// <summary>The verdict on one proof.</summary>
/// <param name="Kind">Its kind's name.</param>
/// <param name="Error">Why it is not to be believed; null if it is.</param>
/// <param name="Key">The name that the key set gives to the key that signed it.</param>
/// <param name="Payload">What it states. Only a valid proof has this.</param>
internal sealed record Proof(string Kind, string? Error, string? Key = null, JsonObject? Payload = null)
{
    public bool Valid => Error is null;

    /// <summary>For a proof that covers other things: which were found to match it.</summary>
    public IReadOnlyList<string>? Checked { get; init; }

    /// <summary>What it covers that was not given, and so is not vouched for.</summary>
    public IReadOnlyList<string>? NotChecked { get; init; }

    /// <summary>What the chain showed of its anchor.</summary>
    public JsonObject? Anchor { get; init; }

    [JsonIgnore]
    public AnchorClaim? Claim { get; init; }
}
