using System.Numerics;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Asks the token what it would do now. The token is the judge of every signature, so plain and contract payers need no rules of ours.</summary>
internal sealed class TokenProbe : IFunds
{
    private const int MaxBatch = 100;
    private const int Lanes = 2;
    private const int MaxStatesRead = 200;
    private const long BatchGas = 100_000;
    private const long GasPerRead = 25_000;

    public static readonly Refusal Used = new(Reasons.NonceUsed, "This authorization was already used or cancelled. Sign one with a new nonce.");

    // Not NonceUsed, which would have us wait for the chain to show a fee that nobody has spent.
    private static readonly Refusal CompanionUsed = new(Reasons.SimulationFailed, "The transfer's authorization was already used or cancelled. Ask for a new quote.");

    private readonly EvmChain _chain;
    private readonly Multicall _multicall;
    private readonly NetworkSettings _network;
    private readonly Batcher<Payment, Amount?> _simulations;
    private readonly Batcher<Call, CallResult> _reads;

    public TokenProbe(EvmChain chain, Multicall multicall, NetworkSettings network)
    {
        (_chain, _multicall, _network) = (chain, multicall, network);
        _simulations = new(SimulateAsync, MaxBatch, Lanes);
        _reads = new(async calls => await ReadTogetherAsync(calls), MaxBatch, Lanes);
        Trips = new Trips(chain, multicall, network, GasFor(1));
    }

    public Trips Trips { get; }

    /// <summary>The gas limit of a transaction with this many payments. A lone one has room for a contract wallet's own checks.</summary>
    public long GasFor(int payments) => payments == 1 ? 700_000 + _network.GasPerPayment : BatchGas + (payments * _network.GasPerPayment);

    /// <summary>How many payments fit under a gas limit. A lone one is always tried.</summary>
    public int PaymentsWithin(long gas) => (int)Math.Max(1, (gas - BatchGas) / _network.GasPerPayment);

    /// <summary>The payer's balance if the transfer would go through, and otherwise the refusal.</summary>
    /// <param name="payment">The payment to try.</param>
    /// <param name="alone">Keeps it out of shared calls, as a contract wallet's code could use up their gas.</param>
    public async Task<(Amount Balance, Refusal? Refusal)> CheckAsync(Payment payment, bool alone)
    {
        if (!Trips.IsNeededFor(payment) && (alone ? (await SimulateAsync([payment]))[0] : await _simulations.AddAsync(payment)) is { } balance)
        {
            return (balance, null);
        }

        // It may have failed only because of its neighbours.
        return await ExamineAsync(payment);
    }

    /// <summary>Tries the transfer by itself, and finds the cause if it fails.</summary>
    public async Task<(Amount Balance, Refusal? Refusal)> ExamineAsync(Payment payment, long? block = null)
    {
        var transfer = Trips.IsNeededFor(payment) ? (await Trips.TryAsync(payment, block)).Result : await _chain.CallAsync(Eip3009.Transfer(payment), GasFor(1), block);
        var state = await ReadTogetherAsync([Eip3009.BalanceOf(payment.Purse), Eip3009.AuthorizationState(payment.Purse, payment.Authorization.Nonce)], block);
        var balance = new Amount(state[0].Number ?? 0);
        Refusal? refusal = (state[0].Number, state[1].Number) switch
        {
            (null, _) when state[0].Success => new(Reasons.AssetNotDeployed, $"There is no contract at {payment.Asset} on {payment.Network}."),
            (null, _) or (_, null) => new(Reasons.NotSupported, $"The token at {payment.Asset} does not implement EIP-3009."),
            (_, { IsZero: false }) => Used,
            _ when transfer.Success => null,
            _ => Explain(transfer.Error ?? "", balance, payment),
        };
        return (balance, refusal);
    }

    public Task<bool> IsUsedAsync(Payment payment, long? block = null) => IsUsedAsync(payment.Purse, payment.Authorization.Nonce, payment.Method, block);

    public async Task<bool> IsUsedAsync(Purse purse, Bytes32 nonce, TransferMethod method, long? block = null)
    {
        var call = NonceState(purse, nonce, method);
        return IsSpent(block is null ? await _reads.AddAsync(call) : await _chain.CallAsync(call, GasFor(1), block), nonce, method);
    }

    /// <inheritdoc cref="Rail.FindSubmittedAsync"/>
    public async Task<Settlement?> FindSubmittedAsync(PaymentRecord record, Func<PaymentRecord, Task<Outcome?>> decide) => await IsUsedAsync(record.Payment)
        ? (await decide(record) ?? throw new ChainUnavailableException($"Payment {record.Payment.Id} is spent, but the chain does not yet show on what.")).Settlement
        : null;

    public async Task<Amount> BalanceAsync(Purse purse) => new(Required(await _reads.AddAsync(Eip3009.BalanceOf(purse))));

    public Task<BigInteger> UnheldBalanceAsync(Purse purse, IReadOnlyList<Hold> holds) => UnheldAsync(Eip3009.BalanceOf(purse), purse, holds);

    /// <summary>What is left of the amount that <paramref name="read"/> returns, after the unsettled holds.</summary>
    public async Task<BigInteger> UnheldAsync(Call read, Purse purse, IReadOnlyList<Hold> holds)
    {
        var oldest = holds.Take(MaxStatesRead);
        var state = await ReadTogetherAsync([.. oldest.Select(hold => NonceState(purse, hold.Nonce, hold.Method)), read]);
        return holds.Where((hold, i) => i >= MaxStatesRead || !IsSpent(state[i], hold.Nonce, hold.Method)).Aggregate(Required(state[^1]), (left, hold) => left - hold.Amount.Units);
    }

    private static Call NonceState(Purse purse, Bytes32 nonce, TransferMethod method) =>
        method.UsesPermit2() ? Permit2Calls.NonceBitmap(purse.Owner, nonce) : Eip3009.AuthorizationState(purse, nonce);

    /// <summary>Reads the answer to <see cref="NonceState"/>.</summary>
    public static bool IsSpent(CallResult state, Bytes32 nonce, TransferMethod method) =>
        method.UsesPermit2() ? Permit2Calls.IsSet(Required(state), nonce) : !Required(state).IsZero;

    private static BigInteger Required(CallResult result) => result.Number ?? throw new ChainUnavailableException("The token did not answer a read.");

    private static Refusal Explain(string revert, Amount balance, Payment payment) => revert switch
    {
        Trips.NotDeployed => new(Reasons.DeploymentFailed, "The factory's call fails, or needs more gas than one payment is allowed. Deploy the wallet, then pay."),
        _ when revert.Contains("is used", StringComparison.OrdinalIgnoreCase) => payment.Companion is null ? Used : CompanionUsed,
        _ when revert.Contains("signature", StringComparison.OrdinalIgnoreCase) =>
            new(Reasons.Signature, "The token rejects the signature. A payer with code, EIP-7702 included, must accept it through ERC-1271."),
        _ when revert.Contains("expired", StringComparison.OrdinalIgnoreCase) =>
            new(Reasons.ValidBefore, "The authorization has expired by the chain's clock. Sign a new one."),
        _ when revert.Contains("not yet valid", StringComparison.OrdinalIgnoreCase) =>
            new(Reasons.ValidAfter, "The authorization is not valid yet by the chain's clock. Sign one with an earlier validAfter, such as 0."),
        _ when balance < payment.Outlay =>
            new(Reasons.InsufficientBalance, $"The payer holds {balance} units and the payment needs {payment.Outlay}. Fund the wallet."),
        _ => new(Reasons.SimulationFailed, $"The token would refuse the transfer: {revert}"),
    };

    public Task<CallResult[]> ReadTogetherAsync(IReadOnlyList<Call> calls, long? block = null) =>
        _multicall.CallAsync(calls, 100_000 + (calls.Count * GasPerRead), block);

    private async Task<IReadOnlyList<Amount?>> SimulateAsync(IReadOnlyList<Payment> payments)
    {
        // Balances are read first, so that no payment passes on money that a neighbour has just sent it.
        var distinct = payments.Distinct().ToList();
        var purses = distinct.Select(payment => payment.Purse).Distinct().ToList();
        var results = await _multicall.CallAsync(
            [.. purses.Select(Eip3009.BalanceOf), .. distinct.Select(Eip3009.Transfer)], GasFor(distinct.Count) + (purses.Count * GasPerRead));
        var balances = purses.Zip(results).ToDictionary(pair => pair.First, pair => pair.Second.Number);
        var passed = distinct.Where((_, i) => results[purses.Count + i].Success).ToHashSet();
        return [.. payments.Select(payment =>
            passed.Contains(payment) && balances[payment.Purse] is { } balance && balance >= payment.Authorization.Value.Units ? new Amount(balance) : (Amount?)null)];
    }
}
