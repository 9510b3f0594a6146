using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;

namespace Tollgate.App;

internal sealed class TokenFunctions(AccountDoor door, WalletTokens tokens)
{
    [Function(nameof(DescribeTokens))]
    public Task<IResult> DescribeTokens([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = WalletTokens.Route)] HttpRequest request) =>
        door.ServeAsync(request, () => tokens.DescribeAsync(request));

    [Function(nameof(RevokeTokens))]
    public Task<IResult> RevokeTokens([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = WalletTokens.RevokeRoute)] HttpRequest request) =>
        door.ServeAsync(request, () => tokens.RevokeAsync(request));
}
