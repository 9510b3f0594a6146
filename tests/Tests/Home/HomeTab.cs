using System.Collections.Concurrent;
using Nethereum.Signer;
using Nethereum.Signer.EIP712;
using PuppeteerSharp;
using Tollgate.Harness;

namespace Tollgate.Tests.Home;

/// <summary>The front page in a browser tab, used as a person would use it.</summary>
internal sealed class HomeTab(IPage page) : IAsyncDisposable
{
    // Starts on another chain, and like a real wallet refuses to sign for any but its current one.
    private const string Provider = """
        (address, announces) => {
          const wallet = globalThis.wallet = { chain: "0x1", fails: {}, async request({ method, params }) {
            if (wallet.fails[method]) throw { code: wallet.fails[method], message: "No." };
            if (method === "eth_requestAccounts") return [address];
            if (method === "eth_chainId") return wallet.chain;
            if (method === "wallet_switchEthereumChain") return wallet.chain = params[0].chainId, null;
            if (JSON.parse(params[1]).domain.chainId !== Number(wallet.chain)) throw { code: -32603, message: "Wrong chain." };
            return signTyped(params[1]);
          } };
          const detail = { info: { uuid: "1", name: "Test <b>wallet</b>" }, provider: wallet };
          if (announces) addEventListener("eip6963:requestProvider", () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail })));
          else globalThis.ethereum = wallet;
        }
        """;

    private int _signatures;
    private string _tool;

    public IPage Page => page;

    public int Signatures => _signatures;

    /// <summary>Violations of the policy, and uncaught errors.</summary>
    public ConcurrentQueue<string> Complaints { get; } = new();

    public static async Task<HomeTab> OpenAsync(IBrowser browser, string url)
    {
        var tab = new HomeTab(await browser.NewPageAsync());
        tab.Page.PageError += (_, error) => tab.Complaints.Enqueue(error.Message);
        await tab.Page.ExposeFunctionAsync("complain", (string text) => { tab.Complaints.Enqueue(text); return true; });
        await tab.Page.EvaluateExpressionOnNewDocumentAsync("addEventListener('securitypolicyviolation', event => complain(event.violatedDirective))");
        await tab.Page.SetViewportAsync(new ViewPortOptions { Width = 1280, Height = 900 });
        await tab.Page.GoToAsync(url);
        return tab;
    }

    public async Task InstallWalletAsync(Buyer buyer, bool announces)
    {
        await page.ExposeFunctionAsync("signTyped", (string typed) =>
        {
            Interlocked.Increment(ref _signatures);
            return new Eip712TypedDataSigner().SignTypedDataV4(typed, new EthECKey(buyer.Key));
        });
        await page.EvaluateFunctionAsync(Provider, buyer.Address.ToString(), announces);
    }

    /// <summary>Opens a tool, and sends this input or else the example.</summary>
    public async Task AskAsync(string tool, string input = null)
    {
        _tool = $"#tool-{tool}";
        if (!await ReadAsync<bool>("", "open"))
        {
            await PressAsync("> summary");
        }

        await page.EvaluateFunctionAsync("(selector, text) => { if (text) document.querySelector(selector).value = text }", $"{_tool} textarea", input);
        await PressAsync("[type=submit]");
    }

    /// <summary>By keyboard.</summary>
    public async Task PressAsync(string selector)
    {
        await Eventually.TrueAsync(() => page.EvaluateFunctionAsync<bool>(
            "selector => !!document.querySelector(selector) && !document.querySelector('[aria-busy=true]')", $"{_tool} {selector}"));
        await page.FocusAsync($"{_tool} {selector}");
        await page.Keyboard.PressAsync("Enter");
    }

    public Task<string> StatusAsync(string awaited) => Eventually.GetAsync(() => TextAsync(".status"), status => status.Contains(awaited, StringComparison.Ordinal));

    public Task<string> TextAsync(string selector) => ReadAsync<string>(selector, "textContent");

    public Task<T> ReadAsync<T>(string selector, string property) =>
        page.EvaluateFunctionAsync<T>("(selector, property) => document.querySelector(selector)[property]", $"{_tool} {selector}", property);

    /// <summary>Leaves a screenshot, and checks that the page fits the screen.</summary>
    public async Task LookAsync(string name, int width, string scheme)
    {
        await page.SetViewportAsync(new ViewPortOptions { Width = width, Height = 900 });
        await page.EmulateMediaFeaturesAsync([new MediaFeatureValue { MediaFeature = MediaFeature.PrefersColorScheme, Value = scheme }]);
        var folder = Directory.CreateDirectory(Repository.PathOf("artifacts/screenshots")).FullName;
        await page.ScreenshotAsync(Path.Combine(folder, $"home-{name}-{width}-{scheme}.png"), new ScreenshotOptions { FullPage = true });
        Assert.InRange(await page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"), 1, width);
    }

    public async ValueTask DisposeAsync()
    {
        await page.CloseAsync();
        Assert.Empty(Complaints);
    }
}
