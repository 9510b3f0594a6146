using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests;

/// <summary>The account routes, as a buyer calls them.</summary>
internal static class AccountCalls
{
    public const string Secret = "a secret of the tests that is long enough";

    public static async Task<TestAccount> RegisterAsync(this ShopClient shop)
    {
        var reply = await shop.PostAsync("/api/v1/agents/register", """{"name":"agent"}""");
        Assert.Equal(200, reply.Status);
        return new TestAccount(Guid.Parse(reply["uuid"]).ToString("N"), reply["apiKey"]);
    }

    public static Task<Reply> BalanceAsync(this ShopClient shop, TestAccount account) => shop.GetAsync("/api/v1/balance", account.Bearer);

    /// <summary>The balance, once the node has answered in time, which on a busy machine it may not.</summary>
    public static Task<Reply> SeenAsync(this ShopClient shop, TestAccount account) => Eventually.GetAsync(() => shop.BalanceAsync(account), reply => reply["pendingUsd"] is not null);

    public static Task<Reply> TopUpAsync(this ShopClient shop, TestAccount account, SignedPayment payment, string amount = "0.05") =>
        ShopClient.SendAsync(payment.AddTo(shop.Request("/api/v1/topup", $$"""{"amountUsd":"{{amount}}"}""", account.Bearer)));

    public static Task<Reply> GenerateAsync(this ShopClient shop, TestAccount account, string body = """{"chain":"Base Sepolia","token":"usdc"}""") =>
        shop.PostAsync("/api/v1/wallets/generate", body, account.Bearer);

    public static async Task<Address> AddressAsync(this ShopClient shop, TestAccount account) => Address.Parse((await shop.GenerateAsync(account))["address"]);

    public static Task<Reply> CallAsync(this ShopClient shop, HttpMethod method, string path, (string, string) header)
    {
        var request = shop.Request(path, null, header);
        request.Method = method;
        return ShopClient.SendAsync(request);
    }
}
