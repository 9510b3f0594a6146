using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>What a transaction must hold for a proof to be anchored.</summary>
internal sealed record AnchorClaim(Network Network, Bytes32 Transaction, byte[] Data)
{
    public const string Chain = "chain";

    private const int MaxReplyBytes = 4 << 20;

    /// <summary>The same verdicts, with each anchor looked up on the chain.</summary>
    /// <exception cref="OperatorException">The URL is not one, or there is no anchor to look for.</exception>
    public static async Task<List<Proof>> ConfirmAsync(List<Proof> proofs, string rpcUrl)
    {
        if (!Uri.TryCreate(rpcUrl.Trim(), UriKind.Absolute, out var node) || node.Scheme is not ("http" or "https"))
        {
            throw new OperatorException("--rpc-url must be an http or https URL.");
        }

        if (proofs.TrueForAll(proof => proof is { Valid: true, Claim: null }))
        {
            throw new OperatorException("There is no anchor to look for. Only batch and individual calls have one: save what proof.url serves once its status is anchored, and name it with --anchor.");
        }

        using var http = CommandHttp.New(node.IsLoopback, MaxReplyBytes);
        var confirmed = new List<Proof>();
        foreach (var proof in proofs)
        {
            confirmed.Add(proof.Claim is { } claim ? await claim.ConfirmAsync(proof, new EvmChain(new RpcClient([node], claim.Network, http, TimeProvider.System, NullLogger.Instance))) : proof);
        }

        return confirmed;
    }

    private async Task<Proof> ConfirmAsync(Proof proof, EvmChain chain) => await chain.FindMinedAsync(Transaction) switch
    {
        null => new(proof.Kind, $"Transaction {Transaction} is not mined on {Network}."),
        { } mined when !mined.Data.AsSpan().SequenceEqual(Data) => new(proof.Kind, $"Transaction {Transaction} does not hold this proof's anchor."),
        { } mined => proof with
        {
            Checked = [.. proof.Checked!, Chain],
            NotChecked = [.. proof.NotChecked!.Except([Chain])],
            Anchor = new JsonObject
            {
                ["transaction"] = Transaction.ToWire(),
                ["from"] = mined.From.ToString(),
                ["block"] = mined.Block,
                ["time"] = (await chain.GetBlockAsync(mined.Block)).Time,
            },
        },
    };
}
