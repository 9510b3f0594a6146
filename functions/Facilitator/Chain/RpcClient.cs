using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// JSON-RPC over several nodes in order of preference. A node is used only once it has shown the right chain id,
/// and one that fails goes to the back for a while. URLs often hold API keys, so only hosts are ever named.
/// </summary>
internal sealed partial class RpcClient(IEnumerable<Uri> urls, Network network, HttpClient http, TimeProvider time, ILogger logger) : IJsonRpc
{
    public static readonly TimeSpan StaleAfter = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(8);
    private static readonly TimeSpan Cooldown = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan[] Pauses = [TimeSpan.Zero, TimeSpan.FromMilliseconds(200), TimeSpan.FromMilliseconds(800)];

    private readonly Node[] _nodes = [.. urls.Select(url => new Node(url))];

    public bool OnlyWrongChains => Array.TrueForAll(_nodes, node => node.OnWrongChain);

    public async Task<JsonElement> CallAsync(string method, JsonArray parameters)
    {
        var request = Encode(method, parameters);
        var started = time.GetTimestamp();
        foreach (var pause in Pauses)
        {
            await Task.Delay(pause, time);
            var now = time.GetUtcNow();
            foreach (var node in _nodes.OrderBy(node => node.AvoidUntil > now))
            {
                if (await TryAsync(node, method, request) is { } result)
                {
                    return result;
                }
            }

            // Quick refusals, such as a rate limit, are worth another round. Timeouts are not.
            if (time.GetElapsedTime(started) >= CallTimeout)
            {
                break;
            }
        }

        throw new ChainUnavailableException($"No node of {network} answered {method}: {string.Join("; ", _nodes.Select(node => node.Fault))}.");
    }

    private static byte[] Encode(string method, JsonArray parameters) =>
        JsonSerializer.SerializeToUtf8Bytes(new JsonObject { ["jsonrpc"] = "2.0", ["id"] = 1, ["method"] = method, ["params"] = parameters });

    private async Task<JsonElement?> TryAsync(Node node, string method, byte[] request)
    {
        try
        {
            if (!node.OnRightChain)
            {
                var other = await FindOtherChainAsync(node);
                node.OnWrongChain = other is not null;
                node.OnRightChain = other is null ? true : throw new ChainUnavailableException($"is on {other}");
            }

            var result = await PostAsync(node, method, request);
            node.Fault = null;

            // A node that has fallen out of sync still answers, so its newest block is the only sign.
            if (_nodes.Length > 1 && method == "eth_getBlockByNumber" && request.AsSpan().IndexOf("latest"u8) >= 0
                && time.GetUtcNow().ToUnixTimeSeconds() - result.Member("timestamp").AsLong() > StaleAfter.TotalSeconds)
            {
                LogNodeFault(logger, network, $"{node.Url.Authority} has no recent block");
                node.AvoidUntil = time.GetUtcNow() + StaleAfter;
            }

            return result;
        }
        catch (Exception error) when (error is ChainUnavailableException or HttpRequestException or OperationCanceledException or JsonException)
        {
            var fault = $"{node.Url.Authority} " + error switch
            {
                ChainUnavailableException => error.Message,
                HttpRequestException failed => $"could not be reached ({failed.HttpRequestError})",
                JsonException => "did not answer in JSON",
                _ => "timed out",
            };
            if (node.Fault != fault)
            {
                LogNodeFault(logger, network, fault);
            }

            // What answers at this URL after a broken connection may be another node.
            (node.Fault, node.AvoidUntil) = (fault, time.GetUtcNow() + Cooldown);
            node.OnRightChain &= error is not HttpRequestException;
            return null;
        }
    }

    private async Task<string?> FindOtherChainAsync(Node node)
    {
        var method = network.IsSolana ? "getGenesisHash" : "eth_chainId";
        var answer = await PostAsync(node, method, Encode(method, []));
        if (!network.IsSolana)
        {
            return answer.AsLong() == network.ChainId ? null : $"chain id {answer.AsLong()}, not {network.ChainId}";
        }

        // A local validator has a genesis of its own, so any cluster but the main one may stand for devnet.
        var isMain = answer.ToString().StartsWith(Network.Solana.Genesis!, StringComparison.Ordinal);
        return isMain == (network == Network.Solana) ? null : isMain ? "Solana's main network, not devnet" : "another cluster than Solana's main network";
    }

    private async Task<JsonElement> PostAsync(Node node, string method, byte[] body)
    {
        using var timeout = new CancellationTokenSource(CallTimeout, time);
        using var request = new HttpRequestMessage(HttpMethod.Post, node.Url) { Content = new ByteArrayContent(body) };
        request.Content.Headers.ContentType = new MediaTypeHeaderValue("application/json");
        request.Headers.Authorization = node.Credentials;
        using var response = await http.SendAsync(request, timeout.Token);
        if (!response.IsSuccessStatusCode)
        {
            throw new ChainUnavailableException($"answered HTTP {(int)response.StatusCode}");
        }

        var reply = JsonElement.Parse(await response.Content.ReadAsByteArrayAsync(timeout.Token));
        if (reply.Member("error") is not { ValueKind: JsonValueKind.Object } error)
        {
            return reply.Member("result") is { ValueKind: not JsonValueKind.Undefined } result ? result : throw new JsonException();
        }

        // Some nodes quote the request, and with it the payment's signature or the URL's key.
        var message = LongWord().Replace(error.Member("message").ToString(), "…");
        message = message[..Math.Min(message.Length, 200)];
        var considered = method switch
        {
            "eth_call" => error.Member("code").ToString() == "3" || ExecutionFailure().IsMatch(message),
            "eth_sendRawTransaction" => TransactionRefusal().IsMatch(message),

            // A failed simulation, a bad signature, a malformed transaction.
            "simulateTransaction" or "sendTransaction" => error.Member("code").ToString() is "-32002" or "-32003" or "-32602",
            _ => false,
        };
        throw considered ? new RpcRejectedException(message) : new ChainUnavailableException($"answered \"{message}\"");
    }

    [GeneratedRegex("[0-9A-Za-z_-]{28,}")]
    private static partial Regex LongWord();

    [GeneratedRegex("revert|out ?of ?gas|invalid ?(opcode|jump|fe)|evm error|stack (under|over)flow", RegexOptions.IgnoreCase)]
    private static partial Regex ExecutionFailure();

    [GeneratedRegex("already|known transaction|nonce|underpriced|insufficient funds|base ?fee|configured cap|gas limit|intrinsic gas", RegexOptions.IgnoreCase)]
    private static partial Regex TransactionRefusal();

    [LoggerMessage(LogLevel.Warning, "A node of {Network} is passed over: {Fault}")]
    private static partial void LogNodeFault(ILogger logger, Network network, string fault);

    private sealed class Node(Uri url)
    {
        public Uri Url { get; } = url;

        // HttpClient drops a URL's user and password, which some providers use.
        public AuthenticationHeaderValue? Credentials { get; } = url.UserInfo.Length == 0
            ? null
            : new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(Uri.UnescapeDataString(url.UserInfo))));

        public bool OnWrongChain { get; set; }

        public bool OnRightChain { get; set; }

        public DateTimeOffset AvoidUntil { get; set; }

        public string? Fault { get; set; }
    }
}
