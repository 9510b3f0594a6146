using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Made by the server from the link. As the input it is in the request's hash, so a payment for one link pays no other.</summary>
internal sealed record LinkPayment(string Link, decimal Dollars);

internal sealed record LinkPaid(bool Paid);

/// <summary>What the pay page buys, which is in no catalog. Like a top-up it only names the account, and settling makes the credit.</summary>
internal sealed class LinkPaymentTool : CallerTool<LinkPayment, LinkPaid>
{
    public override string Name => "payment_link";

    public override string Description => "Pays for a call that an assistant is waiting to make.";

    public override decimal Price => 1;

    public override Access Access => Access.Payment;

    public override decimal PriceFor(LinkPayment input, decimal price) => input.Dollars;

    public override Task<LinkPaid> RunAsync(LinkPayment input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        toolCall.DepositTo = input.Link;
        return Task.FromResult(new LinkPaid(true));
    }
}
