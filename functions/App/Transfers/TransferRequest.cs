using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>What a quote and a send both name: who sends how much of which token to whom.</summary>
internal sealed record TransferRequest(RelayedRail Rail, Address From, Address To, Amount Amount)
{
    public Token Token => Rail.Network.Token;

    /// <exception cref="InputException">A field is wrong.</exception>
    public static TransferRequest Read(WireObject body, IReadOnlyList<RelayedRail> rails)
    {
        var (chain, symbol) = (body.Text("chain"), body.OptionalText("token") ?? NetworkNames.Usdc);
        var onChain = rails.Where(rail => rail.Network.IsCalled(chain) || chain.Trim() == rail.Network.Token.Network.ChainId.ToString(CultureInfo.InvariantCulture)).ToList();
        if (onChain.Find(rail => rail.Network.HasToken(symbol)) is not { } found)
        {
            var offered = rails.Count == 0
                ? "None is offered here; for that the operator must set a network's Gasless__CoinPrice and Gasless__MarginPercent."
                : $"Send {string.Join(", ", rails.Select(rail => $"{rail.Network.Symbol()} on {rail.Network.ChainName()}"))}.";
            throw new InputException(onChain.Count == 0 ? "chain" : "token", $"There are no gasless transfers of this token on this chain. {offered}", 422) { Code = "INVALID_TOKEN" };
        }

        var token = found.Network.Token;
        var request = new TransferRequest(found, ReadAddress(body, "from"), ReadAddress(body, "to"), ReadAmount(body, token.Decimals));
        return request.To == token.Address || request.To == Multicall.Address
            ? throw new InputException("to", "to is a contract from which the money could never be taken back. Give the recipient's address.")
            : request;
    }

    /// <summary>A signature as ethers splits it, or whole.</summary>
    public static Signature ReadSignature(WireObject body, string name)
    {
        if (body.Field(name).ValueKind == JsonValueKind.String)
        {
            return body.Value<Signature>(name);
        }

        var parts = body.Object(name);
        byte v = parts.OptionalText("v") switch
        {
            "27" or "0" => 27,
            "28" or "1" => 28,
            _ => throw parts.Invalid("v", "27 or 28"),
        };
        return Signature.FromBytes(new AbiWriter().Word(parts.Value<Bytes32>("r")).Word(parts.Value<Bytes32>("s")).Raw([v]).ToArray());
    }

    /// <summary>The fields that both replies repeat, in one spelling however they were typed.</summary>
    public JsonObject Echo(Amount fee) => new()
    {
        ["chain"] = Rail.Network.ChainName(),
        ["token"] = Rail.Network.Symbol(),
        ["from"] = From.ToString(),
        ["to"] = To.ToString(),
        ["amount"] = Amount.ToTokens(Token.Decimals),
        ["feeDecimal"] = fee.ToTokens(Token.Decimals),
    };

    private static Address ReadAddress(WireObject body, string name) => Address.TryParseChecked(body.OptionalText(name)?.Trim() ?? "", out var address) && address != default
        ? address
        : throw new InputException(name, $"{name} must be an address other than zero: 0x and 40 hex digits, in one case or with a correct checksum.");

    // A decimal would round what has more than 28 digits.
    private static Amount ReadAmount(WireObject body, int decimals) =>
        body.OptionalText("amount")?.Trim() is { Length: <= 28 } text
        && decimal.TryParse(text, NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent, CultureInfo.InvariantCulture, out var tokens)
        && Amount.TryFromTokens(tokens, decimals, out var amount) && !amount.Units.IsZero
            ? amount
            : throw new InputException("amount", $"amount must be above zero, such as \"10.50\": with a point, at most {decimals} decimal places and no separators.");
}
