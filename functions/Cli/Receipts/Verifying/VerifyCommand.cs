using System.CommandLine;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using Tollgate.App;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.Cli;

/// <summary><c>tollgate receipts verify</c>. It reads no settings and opens no connection unless it is given a node.</summary>
internal sealed class VerifyCommand : Command
{
    private const int Invalid = 1;
    private const int MaxProofs = 10_000;

    private static readonly IProofKind[] Kinds = [new ReceiptKind(), new TypedKind("offer", SignedTypes.Offer, isDefault: false)];

    private static readonly JsonSerializerOptions Format = new(JsonSerializerDefaults.Web) { WriteIndented = true, MaxDepth = 128, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    private readonly Argument<string> _input = new("receipt") { Description = "A file, - for standard input, or the text itself: a JWS, the header's value, its JSON, or a whole response." };
    private readonly Option<string> _jwks = new("--jwks") { Description = "The seller's saved /.well-known/jwks.json.", HelpName = "file" };
    private readonly Option<string> _kind = new("--kind") { Description = "Check only this kind of proof. An offer is checked only when it is named here." };
    private readonly Option<string> _request = new("--request") { Description = "For a model's answer: the JSON body that you sent.", HelpName = "file" };
    private readonly Option<string> _anchor = new("--anchor") { Description = "For a model's answer: what its proof.url serves, saved.", HelpName = "file" };
    private readonly Option<FileInfo> _image = new("--image") { Description = "For a drawn image, whose proof is in a header: the file." };
    private readonly Option<string> _rpc = new("--rpc-url") { Description = "A node of the anchor's chain, to check that the anchor is there.", HelpName = "url" };

    public VerifyCommand(Func<Stream> openInput)
        : base("verify", "Check a signed receipt or a model's signed answer, offline. Exits with 0 if it is valid, 1 if not, and 2 if it could not be checked.")
    {
        Arguments.Add(_input);
        Options.Add(_jwks);
        Options.Add(_kind.AcceptOnlyFromAmong([.. Kinds.Select(kind => kind.Name), InferenceKind.Kind]));
        Options.Add(_request);
        Options.Add(_anchor);
        Options.Add(_image.AcceptExistingOnly());
        Options.Add(_rpc);
        this.SetOperatorAction(async (parsed, cancellation) =>
        {
            var input = await SavedText.ReadAsync(parsed.GetRequiredValue(_input), openInput, cancellation);
            var keys = new SavedKeys(await ReadAsync(_jwks));
            await using var file = parsed.GetValue(_image)?.OpenRead();
            var image = file is null ? null : Statement.OutputOf([ImageFile.OutputOf(await SHA256.HashDataAsync(file, cancellation))]);
            var proofs = Check([.. Kinds, new InferenceKind(await ReadAsync(_request), await ReadAsync(_anchor), image)], input, keys, parsed.GetValue(_kind));
            proofs = parsed.GetValue(_rpc) is { } url ? await AnchorClaim.ConfirmAsync(proofs, url) : proofs;
            var valid = proofs.TrueForAll(proof => proof.Valid);
            await parsed.InvocationConfiguration.Output.WriteLineAsync(JsonSerializer.Serialize(new { valid, proofs }, Format));
            return valid ? 0 : Invalid;

            async Task<SavedText?> ReadAsync(Option<string> option) => parsed.GetValue(option) is { } name ? await SavedText.ReadAsync(name, openInput, cancellation) : null;
        });
    }

    private static List<Proof> Check(IProofKind[] kinds, SavedText input, SavedKeys keys, string? only) =>
        kinds.Where(kind => only is null ? kind.IsDefault : kind.Name == only).SelectMany(kind => kind.Check(input, keys)).Take(MaxProofs + 1).ToList() switch
        {
            [] => throw new OperatorException($"No signed {only ?? "receipt"} was found in the input. A receipt is in a paid answer's PAYMENT-RESPONSE header, "
                + "which `curl -i` and `tollgate pay --save-receipt` keep. For the offers of a 402, pass --kind offer."),
            { Count: > MaxProofs } => throw new OperatorException($"The input has more than {MaxProofs} proofs. Split it."),
            var proofs => proofs,
        };
}
