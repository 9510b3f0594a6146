using Microsoft.AspNetCore.Http;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>The two ways to fund an account: an x402 payment, and a transfer to a deposit address.</summary>
internal sealed class FundingDesk(
    Front front, ToolEndpoint endpoint, TopUpTool topUp, Rails rails, AccountBook accounts, DepositBook deposits, DepositSweeper sweeper,
    CallerLimit limit, TollgateSettings settings, TimeProvider time)
{
    private readonly Listing _topUp = new(topUp, topUp.Price, rails.Schemes);

    public Task<IResult> TopUpAsync(HttpRequest request) =>
        front.ServeAsync(request, async () => await endpoint.CallAsync(_topUp, new Invocation(request, tool => RequestInput.ReadAsync(request, tool))), priced: () => true);

    public async Task<Answer> GiveAddressAsync(HttpRequest request, Credential credential, Account account)
    {
        var watched = sweeper.Watched.Select(rail => rail.Network).ToList();
        if (settings.Accounts.DepositKeys.AddressOf(account.Id) is not { } address || watched.Count == 0)
        {
            return Answer.Error(404, "NOT_CONFIGURED", "This shop gives no deposit addresses; for that its operator must set Tollgate__Deposits__Secret and an EVM network's RpcUrl. "
                + "POST /api/v1/topup funds the account by x402.");
        }

        var wanted = await AccountDoor.ReadAsync<Wanted>(request);
        var onChain = watched.FindAll(network => network.IsCalled(wanted.Chain));
        if (!onChain.Exists(network => network.HasToken(wanted.Token)))
        {
            var taken = string.Join(", ", watched.Select(network => $"{network.Symbol()} on {network.ChainName()}"));
            throw new InputException(onChain.Count == 0 ? "chain" : "token", $"This chain and token are not taken here. Deposit {taken}.", 422);
        }

        if (account.DepositAddress?.Address != address && limit.CheckScarce(request, "new deposit addresses", settings.Accounts.NewPerMinute) is { } tooMany)
        {
            return tooMany;
        }

        var now = time.GetUtcNow();
        var kept = await accounts.ChangeAsync(account.Id, current => !credential.Admits(current, now) || current?.DepositAddress?.Address == address
            ? current
            : (current ?? account) with { DepositAddress = new(account.Id, address, now), AwaitsMoney = true });
        if (kept?.DepositAddress is not { } deposit || deposit.Address != address)
        {
            return Credential.Invalid;
        }

        // On every request, since an earlier one may have died here. No address is shown before the timer knows it.
        await deposits.AddAsync(deposit);
        return AccountDoor.Reply(new()
        {
            ["chain"] = wanted.Chain.Trim(),
            ["token"] = wanted.Token.Trim(),
            ["address"] = address.ToString(),
            ["createdAt"] = AccountDoor.Iso(deposit.CreatedAt),
            ["minimumUsd"] = settings.Accounts.MinimumDeposit.ToString(),
        });
    }

    private sealed record Wanted(string Chain, string Token = NetworkNames.Usdc);
}
