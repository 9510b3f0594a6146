using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.App;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>
/// Signs the front page's payments with the demo wallet. It is no part of the app, and only <c>dev</c> maps it,
/// so no setting can turn it on under <c>serve</c> or on Azure.
/// </summary>
internal sealed class DemoWalletFunctions(Front front)
{
    private const string Route = "dev/wallet";
    private const int MaxBodyBytes = 2048;

    private static readonly JsonSerializerOptions Strict = new(JsonSerializerOptions.Web) { RespectRequiredConstructorParameters = true };

    public static DemoWallet Wallet { get; } = new(DevAccount.Buyer.Address.ToString(), DevChain.Usdc.Network.ChainId, $"/{Route}");

    [Function(nameof(SignForDemo))]
    public Task<IResult> SignForDemo([HttpTrigger(AuthorizationLevel.Anonymous, "post", Route = Route)] HttpRequest request) => front.ServeAsync(request, async () =>
    {
        // A page cannot forge Origin. The host is checked too, since another site's name can be made to resolve to loopback.
        if (request.Host.Host is not ("127.0.0.1" or "localhost" or "[::1]") || request.Headers.Origin != $"{request.Scheme}://{request.Host}")
        {
            return Answer.Error(403, "FOREIGN_ORIGIN", "The demo wallet signs only for this shop's own page, at the address that `tollgate dev` printed.");
        }

        var authorization = Read(await RequestBody.ReadTextAsync(request, MaxBodyBytes)) with { From = DevAccount.Buyer.Address };
        return Answer.Json(200, new JsonObject { ["signature"] = DevAccount.Buyer.Wallet.Sign(DevChain.Usdc, authorization).ToWire() });
    });

    private static Authorization Read(byte[] body)
    {
        try
        {
            return JsonSerializer.Deserialize<Authorization>(body, Strict) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new InputException(null, "Send an authorization as JSON, with from, to, value, validAfter, validBefore and nonce as strings.");
        }
    }
}
