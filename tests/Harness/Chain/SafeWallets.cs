using System.Numerics;
using System.Text.Json;
using Tollgate.Cli;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>Safe 1.4.1, from its published build: the factory, the singleton, and the handler that gives a Safe ERC-1271.</summary>
internal sealed record SafeWallets(TestChain Chain, Address Factory, Address Singleton, Address Handler)
{
    public static async Task<SafeWallets> InstallAsync(TestChain chain)
    {
        var artifacts = Path.Combine(await NodePeers.FolderAsync(), "node_modules", "@safe-global", "safe-contracts", "build", "artifacts", "contracts");
        return new(chain, await PlaceAsync("proxies", "SafeProxyFactory"), await PlaceAsync("", "Safe"), await PlaceAsync("handler", "CompatibilityFallbackHandler"));

        async Task<Address> PlaceAsync(string folder, string name)
        {
            var (address, artifact) = (TestChain.NewAddress(), JsonElement.Parse(await File.ReadAllBytesAsync(Path.Combine(artifacts, folder, $"{name}.sol", $"{name}.json"))));
            await chain.RpcAsync("anvil_setCode", address, artifact.GetProperty("deployedBytecode").GetString());
            return address;
        }
    }

    /// <summary>A funded Safe that is not deployed. Any one of its owners may sign, and more owners make it dearer to deploy.</summary>
    public async Task<UndeployedSafe> NewAsync(int owners = 1)
    {
        var owner = DevAccount.Random();
        var setup = new AbiWriter().Raw(AbiWriter.Selector("setup(address[],uint256,address,bytes,address,address,uint256,address)"))
            .Word(9 * AbiWriter.WordSize).Word(1).Word(0).Word(8 * AbiWriter.WordSize).Word(Handler).Word(0).Word(0).Word(0).Bytes([]).Word(owners).Word(owner.Address);
        for (var others = 1; others < owners; others++)
        {
            setup.Word(TestChain.NewAddress());
        }

        var deployment = CallData.Of("createProxyWithNonce(address,bytes,uint256)", Singleton, setup.ToArray(), BigInteger.Zero);
        var address = Address.FromBytes(Hex.Decode((await Chain.RpcAsync("eth_call", new { to = Factory, data = deployment }, "latest")).GetString()));
        await Chain.SetBalanceAsync(address, TestChain.OneDollar);
        return new UndeployedSafe(new Buyer(owner, address), Factory, deployment);
    }
}

internal sealed record UndeployedSafe(Buyer Buyer, Address Factory, string Deployment)
{
    /// <summary>The owner signs a <c>SafeMessage</c> that holds the token's digest, and wraps that as ERC-6492 says.</summary>
    public SignedPayment Sign(Offer offer)
    {
        var payment = Buyer.SignFast(offer);
        var domain = new AbiWriter().Raw(Keccak.Of("EIP712Domain(uint256 chainId,address verifyingContract)")).Word(offer.Network.ChainId).Word(Buyer.Address);
        byte[] message = [.. Keccak.Of("SafeMessage(bytes message)"), .. Keccak.Of(TestChain.Usdc.Digest(payment.Authorization))];
        byte[] typed = [0x19, 0x01, .. Keccak.Of(domain.ToArray()), .. Keccak.Of(message)];
        return payment with { Signature = Wrap(Buyer.Wallet.Sign(Keccak.Of(typed))) };
    }

    public Signature Wrap(byte[] inner) =>
        TextValue.Parse<Signature>($"0x{CallData.Of("", Factory, Hex.Decode(Deployment), inner)[10..]}{string.Concat(Enumerable.Repeat("6492", 16))}");
}
