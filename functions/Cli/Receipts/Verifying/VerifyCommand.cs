using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Serialization;
using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary><c>tollgate receipts verify</c>. It reads no settings and opens no connection.</summary>
internal sealed class VerifyCommand : Command
{
    private const int Invalid = 1;
    private const int MaxProofs = 10_000;

    private static readonly IProofKind[] Kinds = [new ReceiptKind(), new TypedKind("offer", SignedTypes.Offer, isDefault: false)];

    private static readonly JsonSerializerOptions Format = new(JsonSerializerDefaults.Web) { WriteIndented = true, MaxDepth = 128, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    private readonly Argument<string> _input = new("receipt") { Description = "A file, - for standard input, or the text itself: a JWS, the header's value, its JSON, or a whole response." };
    private readonly Option<string> _jwks = new("--jwks") { Description = "The seller's saved /.well-known/jwks.json.", HelpName = "file" };
    private readonly Option<string> _kind = new("--kind") { Description = "Check only this kind of proof. An offer is checked only when it is named here." };

    public VerifyCommand(Func<Stream> openInput)
        : base("verify", "Check a signed receipt offline. Exits with 0 if it is valid, 1 if not, and 2 if it could not be checked.")
    {
        Arguments.Add(_input);
        Options.Add(_jwks);
        Options.Add(_kind.AcceptOnlyFromAmong([.. Kinds.Select(kind => kind.Name)]));
        this.SetOperatorAction(async (parsed, cancellation) =>
        {
            var input = await SavedText.ReadAsync(parsed.GetRequiredValue(_input), openInput, cancellation);
            var keys = new SavedKeys(parsed.GetValue(_jwks) is { } jwks ? await SavedText.ReadAsync(jwks, openInput, cancellation) : null);
            var proofs = Check(input, keys, parsed.GetValue(_kind));
            var valid = proofs.TrueForAll(proof => proof.Valid);
            await parsed.InvocationConfiguration.Output.WriteLineAsync(JsonSerializer.Serialize(new { valid, proofs }, Format));
            return valid ? 0 : Invalid;
        });
    }

    private static List<Proof> Check(SavedText input, SavedKeys keys, string? only) =>
        Kinds.Where(kind => only is null ? kind.IsDefault : kind.Name == only).SelectMany(kind => kind.Check(input, keys)).Take(MaxProofs + 1).ToList() switch
        {
            [] => throw new OperatorException($"No signed {only ?? "receipt"} was found in the input. A receipt is in a paid answer's PAYMENT-RESPONSE header, "
                + "which `curl -i` and `tollgate pay --save-receipt` keep. For the offers of a 402, pass --kind offer."),
            { Count: > MaxProofs } => throw new OperatorException($"The input has more than {MaxProofs} proofs. Split it."),
            var proofs => proofs,
        };
}
