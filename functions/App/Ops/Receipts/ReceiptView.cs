using System.Globalization;
using System.Text.Json;
using CsvHelper;
using CsvHelper.Configuration;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>A receipt as the operator gets it. Sums are exact decimal text: the amount in the token's units and in dollars, the gas in the chain's coin.</summary>
internal sealed record ReceiptView(
    string Id, string At, string? Tool, string Network, string Asset, string Payer, string PayTo,
    string Amount, string Dollars, string Nonce, string Transaction, long? Block, string? Gas)
{
    public static ReceiptView Of(Receipt receipt) => new(
        receipt.Id, receipt.At.UtcDateTime.ToString("O", CultureInfo.InvariantCulture), receipt.Tool, receipt.Network.ToWire(),
        receipt.Asset.ToString(), receipt.Payer.ToString(), receipt.PayTo.ToString(), receipt.Amount.ToWire(), receipt.Amount.ToTokens(receipt.Decimals),
        receipt.Nonce.ToWire(), receipt.Settlement.Transaction.ToWire(), receipt.Settlement.Block, receipt.Settlement.GasFee?.ToTokens(receipt.Network.CoinDecimals));
}

/// <summary>One page of receipts. <paramref name="Next"/> is the cursor of the next, and null on the last.</summary>
internal sealed record ReceiptList(IReadOnlyList<ReceiptView> Receipts, string? Next)
{
    private static readonly CsvConfiguration Csv = new(CultureInfo.InvariantCulture) { InjectionOptions = InjectionOptions.Escape };

    // No count of units or wei: a spreadsheet keeps 15 digits of a number, and would round those.
    private static readonly (string Name, Func<ReceiptView, string?> Of)[] Columns =
    [
        ("at", receipt => receipt.At),
        ("tool", receipt => receipt.Tool?.Trim()),
        ("dollars", receipt => receipt.Dollars),
        ("network", receipt => receipt.Network),
        ("payer", receipt => receipt.Payer),
        ("payTo", receipt => receipt.PayTo),
        ("transaction", receipt => receipt.Transaction),
        ("block", receipt => receipt.Block?.ToString(CultureInfo.InvariantCulture)),
        ("gas", receipt => receipt.Gas),
        ("asset", receipt => receipt.Asset),
        ("nonce", receipt => receipt.Nonce),
        ("id", receipt => receipt.Id),
    ];

    public static JsonSerializerOptions Json { get; } = new(JsonSerializerDefaults.Web) { RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true };

    public static ReceiptList Of(ReceiptPage page) => new([.. page.Receipts.Select(ReceiptView.Of)], ReceiptFilters.CursorOf(page.Next));

    public void WriteCsv(TextWriter output, bool withHeader)
    {
        using var csv = new CsvWriter(output, Csv, leaveOpen: true);
        var rows = Receipts.Select(receipt => Columns.Select(column => column.Of(receipt)));
        foreach (var row in withHeader ? rows.Prepend(Columns.Select(column => column.Name)) : rows)
        {
            foreach (var field in row)
            {
                csv.WriteField(field);
            }

            csv.NextRecord();
        }
    }
}
