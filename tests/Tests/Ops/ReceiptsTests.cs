using System.Globalization;
using CsvHelper;
using Tollgate.App;
using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Tests.Ops;

/// <summary><c>GET /ops/receipts</c> and <c>tollgate receipts</c>.</summary>
public sealed class ReceiptsTests : IAsyncLifetime
{
    private static readonly DateTimeOffset Noon = new(2026, 3, 1, 12, 0, 0, TimeSpan.Zero);

    private Scene _scene;
    private TestShop _shop;

    public async Task InitializeAsync() => _shop = await (_scene = await OpsScene.StartAsync()).OpenAsync();

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Fact]
    public async Task A_payment_is_listed_at_once_as_the_buyer_was_told_of_it()
    {
        var payment = await _scene.NewPaymentAsync();
        var paid = await _shop.PayAsync(payment);

        var listed = Assert.Single((await GetAsync($"payer={payment.Authorization.From}&tool=Probe&from=1h")).Json["receipts"].AsArray());

        Assert.Equal(
            [payment.Id, paid.Transaction, "1000", "0.001", _scene.Seller.ToString(), "eip155:84532"],
            new[] { "id", "transaction", "amount", "dollars", "payTo", "network" }.Select(field => (string)listed[field]));
    }

    [Fact]
    public async Task Pages_neither_skip_nor_repeat_while_receipts_arrive_and_are_rolled_up()
    {
        var receipts = await AddAsync(Enumerable.Range(0, 30).Select(i => OpsScene.MadeUp(Noon.AddMinutes(i / 4))));
        var (seen, pages) = (new List<string>(), 0);

        for (var path = "/ops/receipts?limit=10&tool=probe"; path is not null; pages++)
        {
            var page = await _shop.GetAsync(path, OpsScene.Bearer);
            seen.AddRange(page.Json.Ids());
            path = page.Headers.GetValueOrDefault("Link")?.Split('<', '>')[1];
            Assert.Equal(path is null, page["next"] is null);
            await AddAsync([OpsScene.MadeUp(DateTimeOffset.UtcNow)]);
            await _shop.RunTimerAsync();
        }

        Assert.Equal(receipts.NewestFirst(), seen);
        Assert.Equal(3, pages);
    }

    [Fact]
    public async Task A_day_given_as_both_ends_is_that_whole_day()
    {
        var midnight = Noon.AddHours(-12);
        var receipts = await AddAsync(new[] { midnight.AddTicks(-1), midnight, midnight.AddDays(1).AddTicks(-1), midnight.AddDays(1) }.Select(at => OpsScene.MadeUp(at)));

        Assert.Equal(receipts[1..3].NewestFirst(), (await GetAsync("from=2026-03-01&to=2026-03-01")).Json.Ids());
    }

    [Fact]
    public async Task Csv_holds_no_formula_and_no_number_that_a_spreadsheet_would_round()
    {
        string[] tools = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "a,\"b\"\n=1"];
        var receipts = await AddAsync(tools.Select((tool, i) => OpsScene.MadeUp(Noon.AddSeconds(-i), tool) with { Decimals = 18, Amount = new(1_500_000_000_000_000) }));

        var reply = await GetAsync("format=CSV");
        using var csv = new CsvReader(new StringReader(reply.Text), CultureInfo.InvariantCulture);
        var rows = csv.GetRecords(new { tool = "", dollars = "", transaction = "" }).ToList();

        Assert.Equal(["'=1+1", "'+1", "'-1", "'@SUM(A1)", "'=1", "'=1", "a,\"b\"\n=1"], rows.Select(row => row.tool));
        Assert.Equal(receipts.Select(receipt => ("0.0015", receipt.Settlement.Transaction.ToWire())), rows.Select(row => (row.dollars, row.transaction)));
        Assert.DoesNotContain("1500000000000000", reply.Text);
        Assert.Equal(reply.Text, (await _shop.GetAsync("/ops/receipts", OpsScene.Bearer, ("Accept", "application/json;q=0.5, text/csv"))).Text);
    }

    [Fact]
    public async Task A_bad_parameter_is_a_400_that_names_it()
    {
        string[] queries =
        [
            "from=01/02/2026", "to=2026-02-30", "to=9999-12-31", "from=0001-01-01", "from=2026-03-03&to=2026-03-01", "payer=0x12", $"tool={new string('a', 65)}",
            "limit=0", "limit=1001", "limit=ten", "cursor=abc", "cursor=%00", "format=xml", "tool=a&tool=b",
        ];
        foreach (var query in queries)
        {
            var reply = await GetAsync(query);
            Assert.Equal((query, 400), (query, reply.Status));
            Assert.Contains(query.Split('=')[0], reply["error"]);
        }

        Assert.Contains("from, to", (await GetAsync("since=today"))["error"]);
    }

    [Theory]
    [InlineData("2026-03-01T12:00:00Z", " 2026-3-1 12:00 ", "2026/03/01 12:00:00 utc", "1 Mar 2026 12:00", "March 1, 2026 12:00", "1772366400", "1772366400000", "now", "2026-03-01t12:00z")]
    [InlineData("2026-03-01T12:00:00Z", "2026-03-01T13:00:00+01:00", "2026-03-01T13:00:00 01:00", "2026-03-01 07:00 -05:00", "2026-03-01T12:00:00.000000000Z", "2026-03-01 13:00:00 +0100")]
    [InlineData("2026-02-28T00:00:00Z", "2026-02-28", "20260228", "28 february 2026", "Yesterday", "36h", "36 hours ago", "2160min")]
    public void Times_are_read_as_people_type_them(string meant, params string[] typed) =>
        Assert.All(typed, text => Assert.Equal(meant, TypedTime.Write(TypedTime.ReadPeriod(text, null, Noon).From.Value)));

    [Fact]
    public async Task The_command_follows_pages_and_prints_the_same_from_the_shop_and_from_the_ledger()
    {
        var receipts = await AddAsync(Enumerable.Range(0, 1300).Select(i => OpsScene.MadeUp(Noon.AddSeconds(i), i % 10 == 0 ? "other" : "probe")));

        var (local, remote) = (await RunAsync("--tool", "probe"), await RunAsync("--tool", "probe", "--url", $"{_shop.Url}/ops/"));
        var (csv, some) = (await RunAsync("--format", "csv", "--url", _shop.Url), await RunAsync("--limit", "1001"));
        var rest = await RunAsync("--cursor", (string)some.Json["next"]);

        Assert.Equal(receipts.Where(receipt => receipt.Tool == "probe").NewestFirst(), local.Json.Ids());
        Assert.Equal((0, local.Output), (remote.Exit, remote.Output));
        Assert.Equal(["id", .. receipts.NewestFirst()], csv.Output.TrimEnd().Split("\r\n").Select(line => line.Split(',')[^1]));
        Assert.Equal(receipts.NewestFirst()[..1001], some.Json.Ids());
        Assert.Equal(receipts.NewestFirst()[1001..], rest.Json.Ids());
    }

    [Fact]
    public async Task The_command_says_what_is_wrong_and_prints_nothing()
    {
        _scene.Settings["Ledger:Path"] += "-mistyped";
        await AssertFailsAsync("There is no ledger in");
        await AssertFailsAsync("`from` must be", "--from", "03/04/26");
        await AssertFailsAsync("--limit must", "--limit", "0");
        await AssertFailsAsync("--url must", "--url", "localhost");
        await AssertFailsAsync("answered 404", "--url", $"{_shop.Url}/elsewhere");
        _scene.Settings["OperatorKey"] = "another";
        await AssertFailsAsync("refused the key", "--url", _shop.Url);
        _scene.Settings.Remove("OperatorKey");
        await AssertFailsAsync("Set Tollgate__OperatorKey", "--url", _shop.Url);

        async Task AssertFailsAsync(string message, params string[] arguments)
        {
            var run = await RunAsync(arguments);
            Assert.Equal((2, ""), (run.Exit, run.Output));
            Assert.Contains(message, run.Error);
        }
    }

    private Task<Reply> GetAsync(string query) => _shop.GetAsync($"/ops/receipts?{query}", OpsScene.Bearer);

    private Task<CommandRun> RunAsync(params string[] arguments) => new ReceiptsCommand(_scene.Configuration).RunAsync(arguments);

    private async Task<List<Receipt>> AddAsync(IEnumerable<Receipt> receipts)
    {
        var all = receipts.ToList();
        await _shop.Get<ReceiptBook>().AddAsync(all);
        return all;
    }
}
