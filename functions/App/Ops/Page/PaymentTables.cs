using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>The lists of settled, pending and failed payments. They share their first columns.</summary>
internal static class PaymentTables
{
    public static Html Recent(Overview overview) => Table(overview.Recent, "Transaction", "No receipts yet.", recent =>
    {
        var receipt = recent.Receipt;
        var tool = receipt.Tool ?? (recent.Ours ? Cells.Facilitated : "For another seller");
        var purse = new Purse(receipt.Network, receipt.Asset, receipt.Payer);
        return Row(overview, receipt.At, tool, purse, Html.Of($"{Money.Of(receipt.Amount, receipt.Decimals)}"), overview.Transaction(receipt.Network, receipt.Settlement.Transaction));
    });

    public static Html Pending(Overview overview) => Html.Of($"""
        {Table(overview.Pending, "State", "Nothing is waiting.", record => Row(
            overview, record.ClaimedAt, record.Tool, record.Payment.Purse, Price(overview, record.Payment.Purse, record.Taken), State(overview, record), "wide"))}
        {Html.When(overview.MorePending > 0, $"""<p class="note">And up to {overview.MorePending:N0} newer ones.</p>""")}
        """);

    public static Html Failed(Overview overview) => Table(overview.Failed, "Reason", $"None in the last {FailureBook.Lifetime.Days} days.", failed => Row(
        overview, failed.At, failed.Tool, failed.Purse, Price(overview, failed.Purse, failed.Amount),
        Html.Of($"""<code class="bad">{failed.Failure.Reason}</code><br><span class="note">{failed.Failure.Message}</span>"""), "wide"));

    private static Html State(Overview overview, PaymentRecord record)
    {
        var carrier = overview.Chains.SelectMany(chain => chain.Relayers ?? []).SelectMany(relayer => relayer.Unmined).LastOrDefault(sent => sent.PaymentIds.Contains(record.Payment.Id));
        var state = record.State switch
        {
            PaymentState.Claimed => "Running",
            PaymentState.Settling => "Settling",
            _ => "Paid, and awaiting its receipt",
        };
        var transaction = (record.Settlement?.Transaction ?? carrier?.Hashes[^1] ?? record.Hosted?.Transaction) is { } hash
            ? Html.Of($" in {overview.Transaction(record.Payment.Network, hash)}")
            : Html.Empty;
        return Html.Of($"""
            {state} for {Cells.Age(overview.Now - record.ClaimedAt)}{transaction}{Html.When(carrier is not null, $", nonce&nbsp;{carrier?.Nonce}")}<br>
            <code class="note">{record.Payment.Id}</code>
            """);
    }

    private static Html Price(Overview overview, Purse purse, Amount amount) =>
        overview.Tokens.Select(network => network.Token).FirstOrDefault(token => token.Network == purse.Network && token.Address == purse.Asset) is { } known
            ? Html.Of($"{Money.Of(amount, known.Decimals)}")
            : Html.Of($"{amount} units");

    private static Html Table<T>(IReadOnlyList<T> items, string lastColumn, string empty, Func<T, Html> row) => items.Count == 0
        ? Html.Of($"""<p class="empty">{empty}</p>""")
        : Html.Of($"""
            <table class="payments"><thead><tr><th>Time</th><th>Tool</th><th class="number">Amount</th><th>Network</th><th>Payer</th><th>{lastColumn}</th></tr></thead>
            <tbody>{Html.Each(items, row)}</tbody></table>
            """);

    private static Html Row(Overview overview, DateTimeOffset at, string? tool, Purse purse, Html amount, Html last, string lastClass = "hash") => Html.Of($"""
        <tr><td class="time">{Cells.Time(at)}</td><td class="tool">{tool ?? "Facilitator"}</td><td class="number">{amount}</td>
        <td class="network">{overview.NameOf(purse.Network)}</td><td class="payer">{overview.Account(purse.Network, purse.Owner)}</td><td class="{lastClass}">{last}</td></tr>
        """);
}
