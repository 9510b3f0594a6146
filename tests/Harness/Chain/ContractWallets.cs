using Nethereum.Model;
using Nethereum.Signer;
using Tollgate.Cli;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>The contracts of tests/node/Wallets.sol.</summary>
internal enum WalletKind
{
    /// <summary>Accepts its owner's 65-byte signature, whatever follows it.</summary>
    Owned,
    Rejecting,
    GasBurning,
}

/// <summary>Payers whose signatures the token checks by calling their code (ERC-1271).</summary>
internal static class ContractWallets
{
    /// <summary>Deploys and funds a wallet. The buyer pays from the wallet and signs as its owner.</summary>
    public static async Task<Buyer> NewContractBuyerAsync(this TestChain chain, WalletKind kind = WalletKind.Owned, long units = TestChain.OneDollar)
    {
        var owner = DevAccount.Random();
        var buyer = new Buyer(owner, await chain.DeployWalletAsync(kind, owner.Address));
        await chain.SetBalanceAsync(buyer.Address, units);
        return buyer;
    }

    /// <summary>Gives a plain account a wallet's code by an EIP-7702 transaction. The owner defaults to the buyer itself.</summary>
    public static async Task DelegateAsync(this TestChain chain, Buyer buyer, WalletKind kind = WalletKind.Owned, Address? owner = null)
    {
        var code = await chain.DeployWalletAsync(kind, owner ?? buyer.Address);
        var (chainId, nonce) = (TestChain.Usdc.Network.ChainId, await chain.TransactionCountAsync(buyer.Address));
        var signed = new Authorisation7702Signer().SignAuthorisation(
            new EthECKey(buyer.Key), new Authorisation7702 { ChainId = chainId, Address = code.Lower, Nonce = nonce });
        var delegation = new
        {
            chainId = NodeClient.Quantity(chainId),
            address = code,
            nonce = NodeClient.Quantity(nonce),
            yParity = signed.V is [1] ? "0x1" : "0x0",
            r = Hex.Encode(signed.R),
            s = Hex.Encode(signed.S),
        };
        await chain.SendAsAsync(TestChain.NewAddress(), TestChain.NewAddress(), "0x", authorizationList: [delegation]);

        // The chain skips a bad delegation without failing the transaction.
        if ((await chain.RpcAsync("eth_getCode", buyer.Address, "latest")).GetString() != "0xef0100" + code.Lower[2..])
        {
            throw new InvalidOperationException("The delegation did not take effect.");
        }
    }

    private static Task<Address> DeployWalletAsync(this TestChain chain, WalletKind kind, Address owner) => chain.DeployAsync("Wallets.sol", $"{kind}Wallet", owner);
}
