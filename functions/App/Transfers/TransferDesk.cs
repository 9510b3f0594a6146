using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>
/// Gasless transfers in HTTP. The LLM4Agents SDK picks its error code by the status and by words in the body:
/// only an expired quote's 400 may say "deadline", and only a bad signature's 422 may say "signature".
/// </summary>
internal sealed partial class TransferDesk(Front front, GaslessTransfers transfers, ILogger<TransferDesk> logger)
{
    private const int MaxBodyBytes = 32 * 1024;
    private const int RetrySeconds = 2;
    private const string Repeat = "Send the same request again. Do not sign a new quote, which would be a second transfer.";

    private static readonly (string Name, string Type)[] Fields =
        [("from", "address"), ("to", "address"), ("value", "uint256"), ("validAfter", "uint256"), ("validBefore", "uint256"), ("nonce", "bytes32")];

    public Task<IResult> QuoteAsync(HttpRequest request) => ServeAsync(request, "Try again.", async (wanted, _) =>
    {
        if (await transfers.QuoteAsync(wanted.Rail, wanted.From, wanted.To, wanted.Amount) is not { } quote)
        {
            return Refuse(GaslessTransfers.TooDear);
        }

        var (token, fee) = (wanted.Token, quote.Fee.Value);
        var reply = wanted.Echo(fee);
        reply["chainId"] = token.Network.ChainId;
        reply["tokenAddress"] = token.Address.ToString();
        reply["amountBaseUnits"] = wanted.Amount.ToWire();
        reply["fee"] = fee.ToWire();
        reply["feeFormatted"] = $"{fee.ToTokens(token.Decimals)} {wanted.Rail.Network.Symbol()}";
        reply["deadline"] = quote.Fee.Expires().ToUnixTimeSeconds();
        reply["nonces"] = new JsonObject { ["token"] = quote.Fee.Nonce.ToWire(), ["forwarder"] = quote.Transfer.Nonce.ToWire() };
        reply["forwarderAddress"] = Multicall.Address.ToString();
        reply["typedData"] = new JsonObject { ["permit"] = Typed(token, quote.Fee), ["transferPermit"] = Typed(token, quote.Transfer) };
        return AccountDoor.Reply(reply);
    });

    public Task<IResult> SendAsync(HttpRequest request) => ServeAsync(request, Repeat, async (wanted, body) =>
    {
        var (network, nonces) = (wanted.Rail.Network, body.Object("nonces"));
        var quote = TransferQuote.Of(
            wanted.From, wanted.To, wanted.Amount, network.PayTo, body.Value<Amount>("fee"), body.Value<Amount>("deadline"),
            nonces.Value<Bytes32>("forwarder"), nonces.Value<Bytes32>("token"));
        var (forTransfer, forFee) = (TransferRequest.ReadSignature(body, "transferPermitSig"), TransferRequest.ReadSignature(body, "permitSig"));
        return await transfers.SendAsync(wanted.Rail, quote, forTransfer, forFee, request.HttpContext.RequestAborted) switch
        {
            TransferOutcome.Moved moved => Moved(wanted, moved),
            TransferOutcome.Refused refused => Refuse(refused.Refusal),
            var unknown => Pending((TransferOutcome.Unknown)unknown),
        };
    });

    private static Answer Moved(TransferRequest wanted, TransferOutcome.Moved moved)
    {
        var reply = wanted.Echo(moved.Fee);
        reply["txHash"] = moved.Transaction.ToWire();
        reply["explorerUrl"] = wanted.Rail.Network.Explorer is { } explorer ? $"{explorer}/tx/{moved.Transaction}" : "";
        return AccountDoor.Reply(reply);
    }

    private static Answer Pending(TransferOutcome.Unknown unknown) => Answer.Json(503, new JsonObject
    {
        ["error"] = unknown.Setback is null ? $"The outcome is not known yet. {Repeat}" : $"{unknown.Setback} Until its deadline anyone who saw it can still submit it. {Repeat}",
        ["code"] = "SETTLEMENT_PENDING",
        ["txHash"] = unknown.Transaction?.ToWire() ?? "",
    }).RetryAfter(RetrySeconds).WithoutBlindRetry();

    private static Answer Refuse(Refusal refusal) => refusal.Reason switch
    {
        GaslessTransfers.GasSpike => Answer.Error(409, "GAS_SPIKE", refusal.Message),
        GaslessTransfers.UnknownQuote => Answer.Error(400, "UNKNOWN_QUOTE", refusal.Message),
        Reasons.ValidBefore => Answer.Error(400, "DEADLINE_EXPIRED", $"The quote's deadline has passed or is too near, and this request moved nothing. {refusal.Message}"),
        Reasons.Signature or Reasons.NonCanonicalSignature or Reasons.FactoryNotAllowed or Reasons.TokenName =>
            Answer.Error(422, "SIGNATURE_MISMATCH", $"A signature does not fit the quote. {refusal.Message}"),
        Reasons.InsufficientBalance => Answer.Error(402, "INSUFFICIENT_BALANCE", refusal.Message),
        Reasons.TooManyInFlight => Answer.Error(429, "RATE_LIMITED", refusal.Message).RetryAfter(RetrySeconds),
        _ => Answer.Error(400, "TRANSFER_REFUSED", refusal.Message),
    };

    /// <summary>Without <c>EIP712Domain</c> among the types, which ethers refuses.</summary>
    private static JsonObject Typed(Token token, Authorization authorization) => new()
    {
        ["domain"] = new JsonObject { ["name"] = token.Name, ["version"] = token.Version, ["chainId"] = token.Network.ChainId, ["verifyingContract"] = token.Address.ToString() },
        ["types"] = new JsonObject { ["TransferWithAuthorization"] = new JsonArray([.. Fields.Select(field => new JsonObject { ["name"] = field.Name, ["type"] = field.Type })]) },
        ["primaryType"] = "TransferWithAuthorization",
        ["message"] = PaymentPayload.AuthorizationJson(authorization),
    };

    [LoggerMessage(LogLevel.Warning, "A gasless transfer was interrupted: {Problem}")]
    private static partial void LogInterrupted(ILogger logger, string problem);

    private Task<IResult> ServeAsync(HttpRequest request, string remedy, Func<TransferRequest, WireObject, Task<Answer>> work) => front.ServeAsync(request, async () =>
    {
        try
        {
            var body = WireObject.Parse(await RequestBody.ReadTextAsync(request, MaxBodyBytes), "The body", Reasons.InvalidPayload, ToolJson.Syntax);
            return await work(TransferRequest.Read(body, transfers.Rails), body);
        }
        catch (WireException error)
        {
            throw new InputException(null, error.Message);
        }
        catch (Exception error) when (error is LedgerUnavailableException or ChainUnavailableException)
        {
            LogInterrupted(logger, error.Message);
            return Answer.Error(503, "OPERATOR_UNAVAILABLE", $"The relayer cannot be used just now. {remedy}").RetryAfter(RetrySeconds).WithoutBlindRetry();
        }
    });
}
