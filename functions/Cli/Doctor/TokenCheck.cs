using System.Numerics;
using System.Text;
using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>Compares the contracts on the chain with their settings. Call its checks in order: one that an earlier failure makes pointless finds nothing.</summary>
internal sealed class TokenCheck(EvmChain chain, NetworkSettings network)
{
    private const long Gas = 1_000_000;
    private const int MaxTextBytes = 64;

    private readonly Token _token = network.Token;
    private bool _deployed;
    private bool _wrongDomain;

    public async Task<Finding?> CodeAsync()
    {
        _deployed = await chain.HasCodeAsync(_token.Address);
        return _deployed
            ? Finding.Ok("token", $"{_token.Address} is a contract.")
            : Finding.Fail("token", $"There is no contract at {_token.Address}. Set {network.Setting("Asset")} to the token's address on this chain.");
    }

    public async Task<Finding?> DecimalsAsync() => !_deployed ? null : (await ReadAsync("decimals()")).Number switch
    {
        null => Finding.Fail("decimals", $"The contract has no decimals(), so it is no token. Correct {network.Setting("Asset")}."),
        var actual when actual == _token.Decimals => Finding.Ok("decimals", $"The token has {actual}."),
        var actual => Finding.Fail("decimals", $"The token has {actual}, not {_token.Decimals}, so every price would be wrong. Set {network.Setting("Decimals")} to {actual}."),
    };

    public async Task<Finding?> DomainAsync()
    {
        if (!_deployed || !_token.HasDomain)
        {
            return null;
        }

        if (await ReadAsync("DOMAIN_SEPARATOR()") is not { Number: not null } reply)
        {
            return Finding.Warn("domain", "The token has no DOMAIN_SEPARATOR(). If the next check fails, take TokenName and TokenVersion from its source code.");
        }

        var actual = Bytes32.FromBytes(reply.Data);
        _wrongDomain = actual != _token.DomainSeparator;
        if (!_wrongDomain)
        {
            return Finding.Ok("domain", $"The token signs as \"{_token.Name}\", version \"{_token.Version}\".");
        }

        var wrong = $"The token's domain is not \"{_token.Name}\", version \"{_token.Version}\", so it would refuse every payment.";
        return Finding.Fail("domain", await FindDomainAsync(actual) is { } right
            ? $"{wrong} Set {network.Setting("TokenName")} to \"{right.Name}\" and {network.Setting("TokenVersion")} to \"{right.Version}\"."
            : $"{wrong} Nor is it any that the token names. Take both from its source code; a domain with a salt, as some bridged tokens have, cannot be used.");
    }

    /// <summary>Simulates a payment of nothing from a throwaway key, which also shows a paused token or a blocked payee.</summary>
    public async Task<Finding?> TransferAsync()
    {
        if (!_deployed || !network.Methods.Contains(TransferMethod.Eip3009))
        {
            return null;
        }

        var payer = Wallet.FromPrivateKey(Bytes32.Random().ToWire());
        var authorization = new Authorization(payer.Address, network.PayTo, new Amount(0), new Amount(0), new Amount(long.MaxValue), Bytes32.Random());
        var payment = new Payment(_token.Network, _token.Address, authorization, payer.Sign(_token, authorization));
        if ((await chain.CallAsync(Eip3009.AuthorizationState(payment.Purse, authorization.Nonce), Gas)).Number is not { IsZero: true })
        {
            return Finding.Fail("EIP-3009", $"The token does not implement it. Set {network.Setting("Asset")} to one that does, such as Circle's own USDC, or {network.Setting("Methods")} to permit2,upto.");
        }

        return _wrongDomain ? null : await chain.CallAsync(Eip3009.Transfer(payment), Gas) switch
        {
            { Success: true } => Finding.Ok("EIP-3009", $"The token would take a signed transfer to {network.PayTo}."),
            var refusal => Finding.Fail("EIP-3009", $"To a simulated payment of nothing the token answered \"{refusal.Error}\". "
                + $"If it is paused, wait; if it blocks the payee, change {network.Setting("PayTo")}; otherwise use another token."),
        };
    }

    public async Task<Finding?> Permit2Async()
    {
        var (contracts, missing) = (new Permit2Contracts(chain), new List<TransferMethod>());
        foreach (var method in network.Methods.Where(TransferMethods.UsesPermit2))
        {
            missing.AddRange(await contracts.AreDeployedAsync(method) ? [] : [method]);
        }

        var absent = $"Permit2 or x402's proxy for {string.Join(" and ", missing.Select(method => method.Scheme()))} is not on this chain";
        return missing.Count == 0 ? Finding.Ok("Permit2", "It is on this chain, with x402's proxies.")
            : missing.Contains(network.Methods[0]) ? Finding.Fail("Permit2", $"{absent}, so most calls cannot be paid in this token. Deploy them, or use a token with EIP-3009.")
            : Finding.Ok("Permit2", $"{absent}, so that is not offered.");
    }

    public async Task<Finding?> MulticallAsync()
    {
        if (!await chain.HasCodeAsync(Multicall.Address))
        {
            return Finding.Warn("Multicall3", $"It is not on this chain, so nothing is batched and payments cost more gas and requests. Deploy it at {Multicall.Address}.");
        }

        // The answer to no calls is an offset and a length of zero.
        return (await chain.CallAsync(Multicall.Encode([]), Gas)).Data.AsSpan().SequenceEqual(new AbiWriter().Word(AbiWriter.WordSize).Word(0).ToArray())
            ? Finding.Ok("Multicall3", "It answers, so payments can be batched.")
            : Finding.Fail("Multicall3", $"Another contract is at {Multicall.Address}, so shared calls would fail. Use a chain that has Multicall3 there, or nothing.");
    }

    /// <summary>The string to which the word at <paramref name="index"/> of a reply points.</summary>
    private static string? TextAt(CallResult reply, int index)
    {
        const int Word = AbiWriter.WordSize;
        return NumberAt(index * Word) is { } start && NumberAt(start) is { } length and > 0 and <= MaxTextBytes && start + Word + length <= reply.Data.Length
            ? Encoding.UTF8.GetString(reply.Data, start + Word, length)
            : null;

        int? NumberAt(int at) =>
            at + Word <= reply.Data.Length && new BigInteger(reply.Data.AsSpan(at, Word), true, true) is var number && number <= reply.Data.Length ? (int)number : null;
    }

    /// <summary>A token's name() need not be its domain's, so only a pair that gives the separator is advised.</summary>
    private async Task<Token?> FindDomainAsync(Bytes32 separator)
    {
        var declared = await ReadAsync("eip712Domain()");
        string?[] names = [TextAt(declared, 1), TextAt(await ReadAsync("name()"), 0), TextAt(await ReadAsync("symbol()"), 0), _token.Name];
        string?[] versions = [TextAt(declared, 2), TextAt(await ReadAsync("version()"), 0), _token.Version, "1", "2"];
        return names.OfType<string>()
            .SelectMany(name => versions.OfType<string>().Select(version => new Token(_token.Network, _token.Address, name, version, _token.Decimals)))
            .FirstOrDefault(candidate => candidate.DomainSeparator == separator);
    }

    private Task<CallResult> ReadAsync(string function) => chain.CallAsync(new Call(_token.Address, AbiWriter.Selector(function)), Gas);
}
