using System.Numerics;
using System.Text;
using System.Text.Json;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>Finds the MCP server that a contract's <c>apiURI()</c> names. A node's URL often holds a key, so only its host is ever shown.</summary>
internal static class ContractDirectory
{
    private const int MaxUriBytes = 2048;

    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(15);

    /// <exception cref="ArgumentException">The contract names no usable URL.</exception>
    /// <exception cref="HttpRequestException">The node gave no answer.</exception>
    public static async Task<Uri> ResolveAsync(Address contract, Uri rpc, CancellationToken cancellation)
    {
        var text = await ReadAsync(contract, rpc, cancellation)
            ?? throw new ArgumentException($"{contract} gives no apiURI() of 1 to {MaxUriBytes} bytes on the chain at {rpc.Authority}. Check the address and the chain.");
        return Check(Target.ReadUrl(text, $"The apiURI() of {contract}"), rpc);
    }

    /// <summary>The URL is a stranger's choice. Without TLS, it could aim the user's input at any service on their own network.</summary>
    public static Uri Check(Uri url, Uri rpc) => (url.IsLoopback ? rpc.IsLoopback : url.Scheme == Uri.UriSchemeHttps)
        ? url
        : throw new ArgumentException($"The contract names {url.Scheme}://{url.Authority}, which is on this machine or is not https. If you trust it, give that URL itself.");

    private static async Task<string?> ReadAsync(Address contract, Uri rpc, CancellationToken cancellation)
    {
        using var node = new NodeClient(rpc);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Limit);
        try
        {
            var reply = (await node.CallAsync("eth_call", [new { to = contract, data = CallData.Of("apiURI()") }, "latest"], limit.Token)).ToString();
            return Hex.IsValid(reply) ? Decode(Hex.Decode(reply)) : null;
        }
        catch (HttpRequestException error) when (error.Message.Contains("revert", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }
        catch (Exception error) when (error is HttpRequestException or JsonException or InvalidOperationException or OperationCanceledException)
        {
            throw new HttpRequestException($"The node at {rpc.Authority} did not answer eth_call. Check --rpc or {BuyerOptions.RpcVariable}.", error);
        }
    }

    // One ABI string: its offset, its length, its bytes.
    private static string? Decode(ReadOnlySpan<byte> data)
    {
        const int Word = AbiWriter.WordSize;
        if (data.Length < 2 * Word || new BigInteger(data[..Word], true, true) != Word)
        {
            return null;
        }

        var length = new BigInteger(data.Slice(Word, Word), true, true);
        return length > 0 && length <= Math.Min(MaxUriBytes, data.Length - (2 * Word)) ? Encoding.UTF8.GetString(data.Slice(2 * Word, (int)length)) : null;
    }
}
