using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;

namespace Tollgate.App;

internal sealed class AccountFunctions(AccountDoor door, KeyDesk keys, FundingDesk funding, Statements statements)
{
    [Function(nameof(RegisterAgent))]
    public Task<IResult> RegisterAgent([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "api/v1/agents/register")] HttpRequest request) =>
        door.ServeAsync(request, () => keys.RegisterAsync(request));

    [Function(nameof(AgentKey))]
    public Task<IResult> AgentKey([HttpTrigger(AuthorizationLevel.Anonymous, "post", "delete", "options", Route = "api/v1/agents/key")] HttpRequest request) =>
        door.ServeHolderAsync(request, (credential, _) => keys.ChangeAsync(credential.AccountId, credential, revoke: HttpMethods.IsDelete(request.Method)));

    [Function(nameof(TopUp))]
    public Task<IResult> TopUp([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "api/v1/topup")] HttpRequest request) => funding.TopUpAsync(request);

    [Function(nameof(GenerateWallet))]
    public Task<IResult> GenerateWallet([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "api/v1/wallets/generate")] HttpRequest request) =>
        door.ServeHolderAsync(request, (credential, account) => funding.GiveAddressAsync(request, credential, account));

    [Function(nameof(AccountBalance))]
    public Task<IResult> AccountBalance([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "api/v1/balance")] HttpRequest request) =>
        door.ServeHolderAsync(request, (credential, account) => statements.BalanceAsync(account, credential), evenExpired: true);

    [Function(nameof(AccountTransactions))]
    public Task<IResult> AccountTransactions([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "api/v1/transactions")] HttpRequest request) =>
        door.ServeHolderAsync(request, (_, account) => statements.HistoryAsync(account, request.Query));
}
