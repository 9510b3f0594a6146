using System.Security.Cryptography;
using Microsoft.Extensions.Configuration;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>The app's settings under <c>dev</c>.</summary>
internal static class DevSettings
{
    private static readonly string[] Kept = ["Tollgate:", "Logging:"];

    // A shell set up for production must not give the demo its chains, keys or ledger.
    private static readonly string[] Replaced = ["Tollgate:Networks:", "Tollgate:Ledger:", "Tollgate:Deposits:"];

    public static IConfiguration Build(IConfiguration environment, string appUrl, string rpcUrl, string ledgerPath)
    {
        var network = $"Tollgate:Networks:{KnownNetwork.BaseSepolia.Name}";
        return new ConfigurationBuilder()
            .AddInMemoryCollection(new Dictionary<string, string?>
            {
                ["Logging:LogLevel:Default"] = "Warning",
                ["Logging:LogLevel:Microsoft.Hosting.Lifetime"] = "Warning",
                ["Tollgate:PublicUrl"] = appUrl,
                ["Tollgate:Ledger:Path"] = ledgerPath,
                ["Tollgate:Deposits:Secret"] = RandomNumberGenerator.GetHexString(64),
                [$"{network}:RpcUrl"] = rpcUrl,
                [$"{network}:PayTo"] = DevAccount.Seller.Address.ToString(),
                [$"{network}:RelayerKey"] = DevAccount.Relayer.Key,

                // The private chain's coin has no price. This one makes a fee about a cent.
                [$"{network}:Gasless:CoinPrice"] = "30",
                [$"{network}:Gasless:MarginPercent"] = "50",
            })
            .AddInMemoryCollection(environment.AsEnumerable().Where(setting => setting.Value is not null && IsUnder(Kept, setting.Key) && !IsUnder(Replaced, setting.Key)))
            .Build();
    }

    private static bool IsUnder(string[] sections, string key) => sections.Any(section => key.StartsWith(section, StringComparison.OrdinalIgnoreCase));
}
