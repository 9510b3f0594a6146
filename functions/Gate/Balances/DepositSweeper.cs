using System.Collections.Concurrent;
using System.Numerics;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>
/// Moves what has arrived at deposit addresses to the seller. A sweep is an ordinary payment that we sign for the address, and whose
/// record carries the credit. So an account gets exactly what the chain shows to have moved, the address's holds keep rival sweeps
/// apart, and what a sweep leaves or fails to move is simply found again.
/// </summary>
internal sealed partial class DepositSweeper(
    TollgateSettings settings, Rails rails, DepositBook deposits, Claims claims, Settler settler, TimeProvider time, ILogger<DepositSweeper> logger) : IChore
{
    /// <summary>What receipts call a sweep.</summary>
    public const string ReceiptName = "balance_deposit";

    private const int MaxSweepsPerRun = 128;

    // Keeps a credit far within what a balance can count. The rest goes with the next sweep.
    private const int MaxTokensPerSweep = 1_000_000;

    private static readonly TimeSpan LookWait = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan SettleWait = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<Purse, Lazy<Task<bool>>> _underWay = new();

    /// <summary>Where deposits can be seen, which takes a node, and swept without gas, which takes EIP-3009.</summary>
    public IEnumerable<Rail> Watched => rails.All.Where(rail => rail is { Chain: not null, Method: TransferMethod.Eip3009 });

    /// <summary>Looks at one address now, and gives its sweeps a few seconds. Returns what still waits there, or null if a chain did not say in time.</summary>
    public async Task<Usd?> CollectAsync(DepositAddress deposit)
    {
        var waiting = await Task.WhenAll(Watched.Select(async rail =>
        {
            try
            {
                var found = await LookAsync(rail, deposit).WaitAsync(LookWait, time);
                return IsWorthSweeping(found) && await SweepAsync(found) ? default(Usd) : found.Worth;
            }
            catch (Exception error) when (error is ChainUnavailableException or TimeoutException)
            {
                return (Usd?)null;
            }
        }));
        return waiting.Aggregate((Usd?)default(Usd), (sum, each) => sum + each);
    }

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        if (settings.Accounts.DepositKeys.IsEmpty)
        {
            return;
        }

        var turn = await deposits.TakeTurnAsync(cancellationToken);
        await Task.WhenAll(Watched.Select(async rail =>
        {
            // The token's reader gathers these into Multicall3 calls. Shuffled, so that addresses that cannot be swept do not crowd out the others.
            var found = await Task.WhenAll(turn.Select(deposit => LookAsync(rail, deposit)));
            await Task.WhenAll(found.Where(IsWorthSweeping).Shuffle().Take(MaxSweepsPerRun).Select(SweepAsync));
        }));
    }

    private static async Task<Holding> LookAsync(Rail rail, DepositAddress deposit)
    {
        var token = rail.Network.Token;
        var purse = new Purse(token.Network, token.Address, deposit.Address);
        var balance = await rail.Chain!.Token.BalanceAsync(purse);
        return new Holding(rail, deposit, purse, new Amount(BigInteger.Min(balance.Units, MaxTokensPerSweep * BigInteger.Pow(10, token.Decimals))));
    }

    private bool IsWorthSweeping(Holding found) => !(found.Worth < settings.Accounts.MinimumDeposit);

    /// <summary>True once it is credited. Otherwise it goes on without us, or is tried again. Callers on one instance share a try.</summary>
    private async Task<bool> SweepAsync(Holding found)
    {
        var sweep = _underWay.GetOrAdd(found.Purse, _ => new(() => TrySweepAsync(found)));
        try
        {
            return await sweep.Value.WaitAsync(SettleWait, time);
        }
        catch (TimeoutException)
        {
            return false;
        }
    }

    private async Task<bool> TrySweepAsync(Holding found)
    {
        try
        {
            return await ClaimAsync(found) is { } entry
                && await settler.SettleAsync(entry, settings.Facilitator.Wait, CancellationToken.None) is { Closed.Value.State: PaymentState.Settled };
        }
        catch (Exception error) when (error is LedgerUnavailableException or ChainUnavailableException)
        {
            LogPutOff(logger, found.Deposit.Address, found.Rail.Network.Name, error.Message);
            return false;
        }
        finally
        {
            _underWay.TryRemove(found.Purse, out _);
        }
    }

    private async Task<Stored<PaymentRecord>?> ClaimAsync(Holding found)
    {
        var (network, deposit) = (found.Rail.Network, found.Deposit);
        if (settings.Accounts.DepositKeys.KeyOf(deposit) is not { } key)
        {
            LogNoKey(logger, deposit.Address, network.Name);
            return null;
        }

        var offer = Offer.For(network.Token, network.PayTo, found.Amount);
        var expires = new Amount(time.GetUtcNow().ToUnixTimeSeconds() + offer.MaxTimeoutSeconds);
        var authorization = new Authorization(deposit.Address, network.PayTo, found.Amount, new Amount(0), expires, Bytes32.Random());
        var record = claims.NewRecord(new Payment(offer.Network, offer.Asset, authorization, key.Sign(network.Token, authorization))) with
        {
            Tool = ReceiptName,
            Credit = new Credit(deposit.AccountId, EntryKind.Deposit, found.Worth, "Deposit"),
        };
        var claim = await claims.PresentAsync(found.Rail, offer, network.TimeToSettle, claims.Committed(record));

        // Too little means that another sweep has the money.
        if (claim.Refusal is { Reason: not Reasons.InsufficientBalance } refusal)
        {
            LogPutOff(logger, deposit.Address, network.Name, refusal.Message);
        }

        return claim.Entry;
    }

    [LoggerMessage(LogLevel.Warning, "The deposit at {Address} on {Network} waits for another try: {Problem}")]
    private static partial void LogPutOff(ILogger logger, Address address, string network, string problem);

    [LoggerMessage(LogLevel.Error, "The deposit at {Address} on {Network} cannot be swept. Add the secret that made the address to Tollgate__Deposits__OldSecrets.")]
    private static partial void LogNoKey(ILogger logger, Address address, string network);

    private sealed record Holding(Rail Rail, DepositAddress Deposit, Purse Purse, Amount Amount)
    {
        public Usd Worth => Usd.Worth(Amount, Rail.Network.Token.Decimals);
    }
}
