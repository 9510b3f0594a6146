using System.Numerics;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>
/// Whether a payment could be taken now. The answer is public, so it says what is wrong and leaves hosts and
/// causes to the log. It is shared for a second, so that asking cannot load the ledger or the node.
/// </summary>
internal sealed partial class HealthCheck(ILedgerStore store, Rails rails, TimeProvider time, ILogger<HealthCheck> logger)
{
    private const string Ok = "ok";
    private const string LowGas = "low_gas";

    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(1);

    private readonly Lock _lock = new();
    private Task<Answer>? _latest;
    private long _startedAt;

    public Task<Answer> GetAsync()
    {
        lock (_lock)
        {
            if (_latest is null || (_latest.IsCompleted && time.GetElapsedTime(_startedAt) > Lifetime))
            {
                (_startedAt, _latest) = (time.GetTimestamp(), CheckAsync());
            }

            return _latest;
        }
    }

    private static string FaultOf(IJsonRpc rpc) => rpc is RpcClient { OnlyWrongChains: true } ? "wrong_chain" : "unreachable";

    private static JsonObject Describe(Address relayer, BigInteger balance, NetworkSettings network) =>
        new() { ["address"] = relayer.ToString(), ["balance"] = new Amount(balance).ToTokens(network.Token.Network.CoinDecimals), ["lowGas"] = balance < network.LowGasWei };

    private static async Task<JsonObject> CheckSolanaAsync(SolanaRail rail, JsonObject report)
    {
        try
        {
            var (lamports, slot) = await rail.Node.GetBalanceAsync(rail.FeePayer);
            (report["block"], report["relayer"], report["status"]) = (slot, Describe(rail.FeePayer, lamports, rail.Network), lamports < rail.Network.LowGasWei ? LowGas : Ok);
        }
        catch (ChainUnavailableException)
        {
            report["status"] = FaultOf(rail.Node.Rpc);
        }

        return report;
    }

    private async Task<Answer> CheckAsync()
    {
        var ledger = CheckLedgerAsync();
        var networks = await Task.WhenAll(rails.All.Select(CheckNetworkAsync));
        var statuses = networks.Select(network => (string?)network["status"]).ToList();
        var down = await ledger != Ok || statuses.TrueForAll(status => status is "unreachable" or "wrong_chain");
        return Answer.Json(down ? 503 : 200, new JsonObject
        {
            ["status"] = down ? "down" : statuses.TrueForAll(status => status == Ok) ? Ok : "degraded",
            ["ledger"] = await ledger,
            ["networks"] = new JsonArray(networks),
        });
    }

    private async Task<string> CheckLedgerAsync()
    {
        try
        {
            await store.ProbeAsync();
            return Ok;
        }
        catch (LedgerUnavailableException error)
        {
            LogLedgerDown(logger, error.Message);
            return "unreachable";
        }
    }

    private async Task<JsonObject> CheckNetworkAsync(Rail rail)
    {
        var network = rail.Network;
        var report = new JsonObject { ["name"] = network.Name, ["network"] = network.Token.Network.ToWire(), ["status"] = Ok };
        if (rail.Chain is not { } chain)
        {
            return rail is SolanaRail solana ? await CheckSolanaAsync(solana, report) : report;
        }

        try
        {
            var head = await chain.Node.GetHeadAsync();
            (report["block"], report["status"]) = (head.Number, time.GetUtcNow() - head.Time > 5 * RpcClient.StaleAfter ? "stale" : Ok);
            if (rail is CarriedRail relayed && network.Relayer is { Address: var relayer })
            {
                var balance = await chain.Node.GetBalanceAsync(relayer);
                report["relayer"] = Describe(relayer, balance, network);
                report["status"] = balance < network.LowGasWei ? LowGas
                    : head.BaseFee > network.MaxFeePerGasWei ? "fees_above_ceiling"
                    : await relayed.Relayer.IsJammedAsync() ? "jammed"
                    : (string?)report["status"];
            }
        }
        catch (ChainUnavailableException)
        {
            report["status"] = FaultOf(chain.Rpc);
        }

        return report;
    }

    [LoggerMessage(LogLevel.Warning, "Health check: {Problem}")]
    private static partial void LogLedgerDown(ILogger logger, string problem);
}
