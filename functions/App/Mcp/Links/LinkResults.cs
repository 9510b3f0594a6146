using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol.Protocol;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>What a client is told of one link, in PayMCP's shapes.</summary>
/// <param name="Mode">The mode in use.</param>
/// <param name="Plain">The mode by which the call can always be taken up again.</param>
/// <param name="Tool">The tool that was called.</param>
/// <param name="Secret">Null when the client's payment id is not shaped like one.</param>
/// <param name="Link">Null when there is none.</param>
internal sealed record LinkResults(LinkMode Mode, LinkMode Plain, string Tool, LinkSecret? Secret, PayLink? Link)
{
    public const string BalanceKey = "tollgate/balance";

    public static readonly string[] RequiredFields = ["message", LinkNames.PaymentId];
    public static readonly string[] OptionalFields = ["status", "code", "payment_url", "next_step", "next_tool", "instructions"];

    /// <summary>The x402 request for payment, for a client that may yet have a wallet.</summary>
    public CallToolResult? Offers { get; init; }

    /// <summary>For the person who pays.</summary>
    public string Invitation => $"To run {Tool}, pay ${Link!.Checkout.Amount} at this link."
        + (Link.Checkout.Amount == Link.Price ? "" : $" The call costs ${Link.Price}, and the rest becomes your balance.") + Lines;

    private string Lines => $"\nPayment link: {Link!.Checkout.Url}\nPayment ID: {Secret!.Text}";

    private string Resume => Plain == LinkMode.TwoStep ? $"call {LinkNames.ConfirmOf(Tool)} with this payment_id" : $"call {Tool} again with the same arguments and this payment_id";

    public static CallToolResult With(CallToolResult result, string note)
    {
        result.Content.Add(new TextContentBlock { Text = note });
        return result;
    }

    public static CallToolResult With(CallToolResult result, LinkBalance? balance)
    {
        if (balance is null)
        {
            return result;
        }

        (result.Meta ??= [])[BalanceKey] = new JsonObject { ["apiKey"] = balance.Key, ["availableUsd"] = balance.Available.ToString() };
        return With(result, $"${balance.Available} of this payment is left. Give the user its key, which is a secret: {balance.Key}\n"
            + "Sent to this server as a Bearer token in the Authorization header, it pays for further calls without a link.");
    }

    public CallToolResult Required()
    {
        var fields = Fields($"{Invitation}\nShow the user the link. Once they have paid, {(Mode == LinkMode.DynamicTools ? $"call {LinkNames.ConfirmOf(Tool, Secret)}" : Resume)}.");
        if (Mode == LinkMode.TwoStep)
        {
            fields["next_step"] = LinkNames.ConfirmOf(Tool);
        }
        else if (Mode == LinkMode.DynamicTools)
        {
            fields["next_tool"] = LinkNames.ConfirmOf(Tool, Secret);
            fields["instructions"] = $"Once the user has paid, call next_tool without arguments. If it is not in your list, {Resume}.";
        }
        else
        {
            (fields["status"], fields["code"]) = ("error", "payment_required");
        }

        return Result(fields, isError: Mode == LinkMode.Resubmit);
    }

    public CallToolResult Unpaid(LinkStatus status) => status switch
    {
        LinkStatus.Pending => Failure("payment_pending", $"The payment has not arrived yet.{Lines}\nOnce the user has paid, {Resume}.", "pending"),
        LinkStatus.Canceled => Failure("payment_canceled", $"The link expired unpaid. Call {Tool} without a payment_id for a new one.", "canceled"),
        _ => Failure("payment_failed", "What was paid is not what the link asked for, so nothing ran. Ask the seller for a refund."),
    };

    public CallToolResult Declined() => Failure("payment_canceled", $"The user chose not to pay. If they pay after all, {Resume}.{Lines}", "canceled");

    public CallToolResult NotFound() => Failure("payment_id_not_found", $"No call of {Tool} has this payment_id, or it has expired. Check it, or call {Tool} without one for a new link.");

    public CallToolResult Mismatch() => Failure("payment_mismatch", $"This payment_id is for other arguments. Send those, or call {Tool} without it to pay for these.");

    public CallToolResult Unavailable() => Failure("payment_pending", $"The payment cannot be checked just now. Do not pay again: {Resume}.", "pending");

    public CallToolResult Retryable(CallToolResult failure) => With(failure, $"Do not pay again. To try once more, {Resume}.\nPayment ID: {Secret!.Text}");

    private JsonObject Fields(string message)
    {
        var fields = new JsonObject { ["message"] = message, [LinkNames.PaymentId] = Secret?.Text ?? "" };
        if (Link is not null)
        {
            fields["payment_url"] = Link.Checkout.Url;
        }

        return fields;
    }

    private CallToolResult Failure(string code, string message, string afterWaiting = "error")
    {
        var fields = Fields(message);
        (fields["status"], fields["code"]) = (Mode is LinkMode.Elicitation or LinkMode.Progress ? afterWaiting : "error", code);
        return Result(fields, isError: true);
    }

    private CallToolResult Result(JsonObject fields, bool isError)
    {
        var message = $"{(fields["code"] is { } code ? $"{code}: " : "")}{fields["message"]}";
        if (Offers?.StructuredContent is not { } offers)
        {
            return Shaped(new CallToolResult { IsError = isError, Content = [] }, fields, Mode == LinkMode.Resubmit ? message : null);
        }

        // An x402 client looks for its offers in an error's structured content, or in its first text, and ignores other fields.
        var both = JsonObject.Create(offers)!;
        fields.ToList().ForEach(field => both[field.Key] = field.Value?.DeepClone());
        return With(Shaped(new CallToolResult { IsError = true, Meta = Offers.Meta, Content = [] }, both, null), message);

        static CallToolResult Shaped(CallToolResult result, JsonObject content, string? text)
        {
            result.StructuredContent = JsonSerializer.SerializeToElement(content);
            return With(result, text ?? content.ToJsonString(ToolJson.Options));
        }
    }
}
