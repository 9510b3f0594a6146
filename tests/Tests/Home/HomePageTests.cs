using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Tollgate.App;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Tests.Ops;

namespace Tollgate.Tests.Home;

/// <summary><c>/</c> in a real browser. Every test also fails on a violation of the content security policy.</summary>
public sealed class HomePageTests(Chromium chromium, HomeShop home) : IClassFixture<Chromium>, IClassFixture<HomeShop>
{
    private const string Pixel = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

    [Fact]
    public async Task A_buyer_is_told_what_went_wrong_and_then_pays_the_amount_shown()
    {
        var buyer = await home.Scene.Chain.NewBuyerAsync();
        await using var tab = await HomeTab.OpenAsync(chromium.Browser, home.Shop.Url);

        await tab.AskAsync("secret", "{text");
        await tab.StatusAsync("not valid JSON");
        await tab.AskAsync("secret", """{"text":"<img src=x>"}""");
        await tab.StatusAsync("costs 0.25 USDC, but this browser has no wallet");

        await tab.InstallWalletAsync(buyer, announces: true);
        await tab.AskAsync("secret");
        await tab.StatusAsync("Check the amount");
        Assert.Equal(("0.25 USDC", "Test <b>wallet</b>"), (await tab.TextAsync(".amount"), await tab.TextAsync("[name=wallet]")));
        await tab.LookAsync("price", 390, "dark");
        foreach (var (fails, message) in new[] { ("wallet_switchEthereumChain: 4902", "could not switch to Base Sepolia"), ("eth_signTypedData_v4: 4001", "You declined") })
        {
            await tab.Page.EvaluateExpressionAsync($"wallet.fails = {{ {fails} }}");
            await tab.PressAsync(".pay");
            Assert.EndsWith("Nothing was paid.", await tab.StatusAsync(message));
        }

        await tab.Page.EvaluateExpressionAsync("wallet.fails = {}");
        await tab.PressAsync(".pay");
        await tab.StatusAsync("Paid 0.25 USDC");

        var receipt = Assert.Single(await home.Scene.ReceiptsAsync(), receipt => receipt.Payer == buyer.Address);
        Assert.EndsWith($"/tx/{receipt.Settlement.Transaction}", await tab.ReadAsync<string>(".status a", "href"));
        Assert.Equal((1, 750_000), (tab.Signatures, await home.Scene.Chain.BalanceOfAsync(buyer.Address)));
        Assert.Equal("<img src=x>", (string)JsonNode.Parse(await tab.TextAsync(".result"))["text"]);
    }

    [Fact]
    public async Task A_pending_payment_is_sent_again_and_never_signed_again()
    {
        var (buyer, sent) = (await home.Scene.Chain.NewBuyerAsync(), new ConcurrentQueue<string>());
        await using var tab = await HomeTab.OpenAsync(chromium.Browser, home.Shop.Url);
        tab.Page.Request += (_, seen) => sent.Enqueue(seen.Request.Headers.FirstOrDefault(header => header.Key.Equals("PAYMENT-SIGNATURE", StringComparison.OrdinalIgnoreCase)).Value);
        await tab.InstallWalletAsync(buyer, announces: false);
        await tab.AskAsync("awkward");

        await home.Scene.Chain.PauseMiningAsync();
        await tab.PressAsync(".pay");
        await tab.StatusAsync("Sending the same payment again");
        Assert.True(await tab.ReadAsync<bool>("textarea", "readOnly"));
        await home.Scene.Chain.ResumeMiningAsync();
        await tab.StatusAsync("Paid 0.002 USDC");

        Assert.True(Assert.Single(sent.OfType<string>().CountBy(payment => payment)).Value > 1);
        Assert.Equal((1, 998_000), (tab.Signatures, await home.Scene.Chain.BalanceOfAsync(buyer.Address)));
        Assert.Equal(HomeShop.Awkward, (string)JsonNode.Parse(await tab.TextAsync(".result"))["text"]);

        // A tool that fails takes nothing, so the form is free again.
        home.Scene.Probe.WhileRunning = _ => throw new ToolException("Out of order.");
        await tab.AskAsync("metered");
        await tab.PressAsync(".pay");
        await tab.StatusAsync("Out of order. Nothing was charged.");
        Assert.False(await tab.ReadAsync<bool>("textarea", "readOnly"));

        // One that collected first owes the run, which the same payment then gets.
        await tab.AskAsync("costly");
        await tab.PressAsync(".pay");
        await tab.StatusAsync("still owed");
        home.Scene.Probe.WhileRunning = _ => Task.CompletedTask;
        await tab.PressAsync(".resend");
        await tab.StatusAsync("Paid 0.001 USDC");
        Assert.Equal((3, 997_000), (tab.Signatures, await home.Scene.Chain.BalanceOfAsync(buyer.Address)));
    }

    [Fact]
    public async Task The_catalog_filters_and_the_demo_wallet_pays()
    {
        await using var tab = await HomeTab.OpenAsync(chromium.Browser, home.Demo.Url);
        Task<string[]> ShownAsync() => tab.Page.EvaluateExpressionAsync<string[]>("[...document.querySelectorAll('.tool:not([hidden]) form')].map(form => form.name)");
        Assert.Equal(home.Demo.Get<Catalog>().Available.Select(listing => listing.Tool.Name), await ShownAsync());
        await tab.LookAsync("catalog", 320, "light");
        await tab.LookAsync("catalog", 1280, "dark");

        await tab.AskAsync("probe");
        await tab.StatusAsync("free of charge");
        await tab.AskAsync("awkward");
        await tab.PressAsync(".pay");
        await tab.StatusAsync("Paid 0.002 USDC");
        await tab.Page.TypeAsync("#filter", " SCAN_out");
        Assert.Equal(["scan_output"], await ShownAsync());

        await tab.AskAsync("scan_output");
        await tab.PressAsync(".pay");
        await tab.StatusAsync("Paid 0.001 USDC");
        Assert.Contains("\"decision\"", await tab.TextAsync(".result"));
        Assert.Equal(2, (await home.Scene.ReceiptsAsync()).Count(receipt => receipt.Payer == DevAccount.Buyer.Address));

        // Copy takes the snippet that the arrow keys chose.
        await tab.Page.EvaluateExpressionAsync("navigator.clipboard.writeText = async text => { globalThis.copied = text }");
        await tab.Page.FocusAsync("#tool-scan_output :checked");
        await tab.Page.Keyboard.PressAsync("ArrowRight");
        await tab.PressAsync(".copy");
        Assert.Matches("(?s)^tollgate pay .* --max 0.001 --dev", await tab.Page.EvaluateExpressionAsync<string>("copied"));
        await tab.LookAsync("paid", 1280, "light");
    }

    [Fact]
    public async Task The_demo_wallet_exists_only_under_dev_and_signs_only_for_its_own_page()
    {
        var body = JsonNode.Parse(Convert.FromBase64String(Buyer.Random().Sign(home.Scene.Offer).Header()))["payload"]["authorization"].ToJsonString();
        async Task<int> AskAsync(TestShop shop, params (string, string)[] headers) => (await shop.PostAsync("/dev/wallet", body, headers)).Status;

        Assert.Equal(200, await AskAsync(home.Demo, ("Origin", home.Demo.Url)));
        Assert.Equal(400, (await home.Demo.PostAsync("/dev/wallet", "{}", ("Origin", home.Demo.Url))).Status);
        Assert.Equal(403, await AskAsync(home.Demo));
        Assert.Equal(403, await AskAsync(home.Demo, ("Origin", home.Shop.Url)));
        Assert.Equal(403, await AskAsync(home.Demo, ("Origin", "http://other.example"), ("Host", "other.example")));
        Assert.Equal(404, await AskAsync(home.Shop, ("Origin", home.Shop.Url)));
        Assert.DoesNotContain("/dev/wallet", (await home.Shop.GetAsync("/")).Text);
    }

    [Fact]
    public async Task Each_kind_of_result_is_text_or_a_safe_element()
    {
        const string Show = """
            async (module, type, base64) => {
              const place = document.body.appendChild(document.createElement("div"));
              const body = Uint8Array.from(atob(base64), character => character.charCodeAt(0));
              await (await import(module)).showResult(place, new Response(body, { headers: { "Content-Type": type } }), "it");
              await place.querySelector("img")?.decode();
              return [[...place.querySelectorAll("*")].map(element => element.localName).join(" "), place.textContent];
            }
            """;
        static string Of(string text) => Convert.ToBase64String(Encoding.UTF8.GetBytes(text));
        static string Chunk(string text) => $$$"""data: {"choices":[{"delta":{"content":"{{{text}}}"}}]}""" + "\r\n\r\n";
        await using var tab = await HomeTab.OpenAsync(chromium.Browser, home.Shop.Url);

        foreach (var (type, body, elements, text) in new[]
        {
            ("application/json", Of("""{"n":12345678901234567891}"""), "pre", "\"n\": 12345678901234567891"),
            ("application/json", Of($$"""{"b64_json":"{{Pixel}}"}"""), "figure img a pre", "(image/png, above)"),
            ("text/html", Of("<script>x</script>"), "pre", "<script>x</script>"),
            ("image/svg+xml", Of("<svg onload=x />"), "pre", "<svg onload=x />"),
            ("text/plain", Of(new string('x', 200_001)), "pre p a", "Only the start"),
            ("image/png", Pixel, "figure img a", "it.png"),
            ("application/pdf", Of("%PDF-1.7"), "a", "it.pdf"),
            ("application/zip", Of("PK"), "a", "it.bin"),
            ("text/event-stream", Of($"{Chunk("<b>Hel")}{Chunk("lo")}data: [DONE]\n\n"), "p pre", "<b>Hello"),
        })
        {
            var shown = await tab.Page.EvaluateFunctionAsync<string[]>(Show, Assets.PathOf("result.js"), type, body);
            Assert.Equal(elements, shown[0]);
            Assert.Contains(text, shown[1]);
        }

        // The tool's own text stayed text, and the policy is in force.
        Assert.Equal(HomeShop.Awkward, await tab.TextAsync("#tool-awkward .about"));
        await Assert.ThrowsAnyAsync<Exception>(() => tab.Page.EvaluateExpressionAsync("document.body.innerHTML = '<b>'"));
        await Eventually.TrueAsync(() => Task.FromResult(tab.Complaints.TryDequeue(out _)));
    }

    [Fact]
    public async Task The_snippets_run_as_they_are_shown()
    {
        var buyer = await home.Scene.Chain.NewBuyerAsync();
        await using var tab = await HomeTab.OpenAsync(chromium.Browser, home.Shop.Url);
        Task<string> SnippetAsync(string client, string tool = "awkward") => tab.TextAsync($"#tool-{tool} [data-client='{client}']");
        async Task<string[]> WordsAsync(string client, string tool = "awkward") =>
            (await RunAsync("sh", "-c", $"w() {{ printf '%s\\n' \"$@\"; }}; curl() {{ w \"$@\"; }}; tollgate() {{ w \"$@\"; }}\n{await SnippetAsync(client, tool)}")).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        async Task<string> RunAsync(string program, params string[] arguments)
        {
            await using var child = ChildProcess.Start(new(program, arguments) { WorkingDirectory = await NodePeers.FolderAsync(), Environment = { [BuyerOptions.KeyVariable] = buyer.Key } });
            Assert.True(await child.Exited.WaitAsync(TimeSpan.FromMinutes(2)) == 0, child.Output);
            return child.Output;
        }

        var fetched = await RunAsync("node", "--input-type=module", "-e", await SnippetAsync("@x402/fetch"));
        var paid = await new PayCommand(_ => buyer.Key, () => Stream.Null).RunAsync((await WordsAsync("tollgate pay"))[1..]);

        Assert.Equal((HomeShop.Awkward, HomeShop.Awkward), ((string)JsonNode.Parse(fetched)["text"], (string)paid.Json["result"]["text"]));
        var mcp = await WordsAsync("MCP");
        Assert.Equal(HomeShop.Awkward, (string)JsonNode.Parse(mcp[^1])["params"]["arguments"]["text"]);
        Assert.Contains("mcp://tool/awkward", (await new ShopClient(mcp[0]).PostAsync("", mcp[^1], ("Accept", mcp[4]["Accept: ".Length..]))).Text);
        var curl = await WordsAsync("curl", "scan_output");
        Assert.Equal(200, (await new ShopClient(curl[1]).PayToTheEndAsync(buyer.Sign(home.Scene.Offer), "", curl[^1])).Status);
    }

    [Fact]
    public async Task Every_link_leads_somewhere()
    {
        var links = Regex.Matches((await home.Shop.GetAsync("/")).Text, "(?:href|src)=\"(/[^\"]*)").Select(link => link.Groups[1].Value).Distinct().ToList();

        Assert.Contains("/openapi.json", links);
        await Assert.AllAsync(links, async link => Assert.Equal(200, (await home.Shop.GetAsync(link)).Status));
    }

    [Fact]
    public async Task A_browser_gets_the_page_compressed_and_keeps_what_has_not_changed()
    {
        var page = await home.Shop.GetAsync("/", ("Accept-Encoding", "gzip, br"));

        Assert.Equal(("gzip", "no-cache"), (page.Headers["Content-Encoding"], page.Headers["Cache-Control"]));
        Assert.Equal(304, (await home.Shop.GetAsync("/", ("If-None-Match", page.Headers["ETag"]))).Status);
        Assert.Contains("immutable", (await home.Shop.GetAsync(Assets.PathOf("pay.js"))).Headers["Cache-Control"]);
        Assert.Equal("no-cache", (await home.Shop.GetAsync("/assets/older/pay.js")).Headers["Cache-Control"]);
        Assert.Equal("OPTIONS, POST", (await home.Shop.GetAsync("/probe")).Headers["Allow"]);
    }
}
