using System.Buffers.Text;
using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Nethereum.Signer;
using Tollgate.Gate;
using Tollgate.Harness;

namespace Tollgate.Tests.Identity;

internal static class SignInScene
{
    public const string Host = "shop.example";

    /// <summary>An instance whose scripted tool has this rule, and answers with the caller's wallet.</summary>
    public static async Task<TestShop> OpenWithAsync(this Scene scene, Access rule, TimeProvider clock = null, Tool another = null)
    {
        (scene.Probe.Access, scene.Probe.Script) = (rule, call => new(new ProbeOutput(call.Wallet ?? "nobody", 0)));
        var shop = await scene.OpenAsync(services =>
        {
            services.AddSingleton(clock ?? TimeProvider.System);
            _ = another is null ? services : services.AddSingleton(another);
        });

        // The catalog reads the rule when it is first needed, and the next instance may be given another.
        shop.Get<Catalog>();
        return shop;
    }

    /// <summary>An Authorization header, signed by Nethereum. Times are in minutes from now.</summary>
    public static (string Name, string Value) Siwe(this Buyer buyer, string domain = Host, int issued = 0, int? expires = 5, string more = "")
    {
        static string At(int minutes) => DateTime.UtcNow.AddMinutes(minutes).ToString("O");
        var message = $"{domain} wants you to sign in with your Ethereum account:\n{buyer.Address}\n\nLet me in\n\nURI: https://{domain}/scripted\nVersion: 1\nChain ID: 8453\n"
            + $"Nonce: {Guid.NewGuid():N}\nIssued At: {At(issued)}{(expires is { } end ? $"\nExpiration Time: {At(end)}" : "")}{more}";
        return ("Authorization", $"SIWE {Base64Url.EncodeToString(Encoding.UTF8.GetBytes(message))}.{new EthereumMessageSigner().EncodeUTF8AndSign(message, new EthECKey(buyer.Key))}");
    }

    public static (string Name, string Value) AsHeader(this SignedPayment payment, int version = 2) => (SignedPayment.HeaderName(version), payment.Header(version));

    public static Task<Reply> CallAsync(this ShopClient shop, params (string, string)[] headers) => shop.PostAsync("/scripted", ShopClient.DefaultBody, headers);

    public static void Is(this Reply reply, int status, string text) => Assert.True(reply.Status == status && reply.Text.Contains(text), reply.ToString());
}

internal sealed record VoteInput(string Choice, int Weight, bool Sure) : SignedInput;

internal sealed record LooseInput(string[] Choices, int Weight = 1) : SignedInput;

internal sealed class VoteTool<TInput> : CallerTool<TInput, ProbeOutput>
    where TInput : class
{
    public override string Name => "vote";

    public override string Description => "Names its caller.";

    public override decimal Price => 0;

    public override Access Access => Access.SignedIn;

    public override Task<ProbeOutput> RunAsync(TInput input, ToolCall toolCall, CancellationToken cancellationToken) => Task.FromResult(new ProbeOutput(toolCall.Wallet, 0));
}
