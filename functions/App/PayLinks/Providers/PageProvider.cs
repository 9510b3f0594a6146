using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>Our own page, paid by x402. Settling credits the account, as it does for a top-up, so the account is all there is to ask.</summary>
internal sealed class PageProvider(AccountBook accounts, TimeProvider time) : IPayProvider
{
    // For a payment that was signed just in time.
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(5);

    public LinkProvider Name => LinkProvider.Page;

    public Task<Checkout> CreateAsync(LinkOrder order) => Task.FromResult(new Checkout(order.PageUrl, order.Price));

    public async Task<LinkStatus> StatusAsync(PayLink link) =>
        await accounts.FindAsync(link.Id) is { } account && !(account.Credited < link.Checkout.Amount) ? LinkStatus.Paid
        : time.GetUtcNow() < link.PayBy + Grace ? LinkStatus.Pending
        : LinkStatus.Canceled;
}
