using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>
/// Vouches for what a model answered. None is registered by default. It is built before the gate's settings are read,
/// so it must fetch any service that needs them when it is first used.
/// </summary>
public interface IInferenceWitness
{
    /// <summary>Judges the buyer's <c>X-SETTLEMENT-TYPE</c>, null if there is none, before anything is priced or charged.</summary>
    /// <exception cref="ToolException">It is not offered here.</exception>
    void Check(string? settlementType);

    /// <summary>Judges the request once it is known who pays, before the model is asked and before any charge.</summary>
    /// <exception cref="ToolException">What it asks for cannot be given.</exception>
    ValueTask AdmitAsync(JsonElement request, string? settlementType, ToolCall toolCall) => default;

    /// <summary>Both checks at once for an image tool, which may be paid before it runs.</summary>
    /// <exception cref="ToolException">What it asks for cannot be given.</exception>
    void CheckImage(JsonElement request, string? settlementType) => Check(settlementType);

    /// <summary>Called once the whole output is known, and not for a stream that broke off. An exception fails the call.</summary>
    ValueTask<Testimony> WitnessAsync(Inference inference, CancellationToken cancellationToken);
}

/// <summary>One answered request.</summary>
/// <param name="Path">The route below <c>/v1/</c>: <c>chat/completions</c>, <c>completions</c>, <c>embeddings</c> or <c>image/…</c>.</param>
/// <param name="Request">The body as the buyer sent it.</param>
/// <param name="SettlementType">The buyer's <c>X-SETTLEMENT-TYPE</c>, or <c>settlement_type</c> field.</param>
/// <param name="Model">The listed model that answered.</param>
/// <param name="Output">Each choice, by its index. For embeddings there is one, whose text is the JSON of <c>data</c> as the upstream wrote it.</param>
/// <param name="Call">Who pays. It has been charged.</param>
public sealed record Inference(string Path, JsonElement Request, string? SettlementType, string Model, IReadOnlyList<ModelOutput> Output, ToolCall Call);

/// <summary>One choice of an answer. A stream's pieces are joined to what the plain answer would have held.</summary>
/// <param name="Text">Its content, without reasoning; empty if there is none.</param>
/// <param name="ToolCalls">Its <c>tool_calls</c>, or null. Those of a stream have <c>id</c>, <c>type</c> and <c>function</c>.</param>
/// <param name="FinishReason">Why it ended, if the upstream said.</param>
public sealed record ModelOutput(string Text, JsonArray? ToolCalls, string? FinishReason);

/// <summary>What a witness adds to an answer.</summary>
/// <param name="Fields">For the body, or a stream's last chunk. Those that a registered upstream has proved are not replaced.</param>
/// <param name="Headers">For a plain answer. A stream's headers have left by then.</param>
public sealed record Testimony(JsonObject Fields, IReadOnlyDictionary<string, string>? Headers = null);
