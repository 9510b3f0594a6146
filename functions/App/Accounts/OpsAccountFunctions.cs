using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

internal sealed class OpsAccountFunctions(OperatorDoor door, AccountBook accounts, KeyDesk keys, Statements statements)
{
    [Function(nameof(OpsAccount))]
    public Task<IResult> OpsAccount([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "ops/accounts/{uuid}")] HttpRequest request, string uuid) =>
        ServeAsync(request, uuid, account => statements.BalanceAsync(account, holder: null));

    // Not POST, which a form on any site could send with the operator's remembered password.
    [Function(nameof(OpsAccountKey))]
    public Task<IResult> OpsAccountKey([HttpTrigger(AuthorizationLevel.Anonymous, "put", "delete", Route = "ops/accounts/{uuid}/key")] HttpRequest request, string uuid) =>
        ServeAsync(request, uuid, account => keys.ChangeAsync(account.Id, holder: null, revoke: HttpMethods.IsDelete(request.Method)));

    private Task<IResult> ServeAsync(HttpRequest request, string uuid, Func<Account, Task<Answer>> work) => door.ServeAsync(request, async () =>
        AccountNames.IdOf(uuid) is { } id && await accounts.FindAsync(id) is { } account ? await work(account) : KeyDesk.NoSuchAccount);
}
