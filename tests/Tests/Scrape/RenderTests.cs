using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Tollgate.Harness;
using Tollgate.Tests.Ops;
using Tollgate.Tools;

namespace Tollgate.Tests.Scrape;

/// <summary>Chromium can reach 127.0.0.1 and nothing else, so listeners there stand for the private network.</summary>
[Collection(nameof(ScrapeShop))]
public sealed class RenderTests(ScrapeShop fixture)
{
    private TestWeb Web => fixture.Web;

    [Fact]
    public async Task A_rendered_page_gets_its_public_parts_and_reaches_nothing_else()
    {
        using var tcp = new TcpListener(IPAddress.Loopback, 0);
        using var udp = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        tcp.Start();
        var (trap, udpTrap) = (tcp.LocalEndpoint, udp.Client.LocalEndPoint);
        Web.Redirect($"http://{trap}/", "/bounce");
        Web.Redirect("http://cdn.test/moved.css", "/style.css");
        Web.Serve("body { background: url(/back.png) }", "/moved.css", "text/css");
        Web.Serve($"<img src=/in-frame.png><img src=http://{trap}/><script src=/tries.js></script>", "/frame");
        Web.Serve(
            $$"""
            for (const attempt of [
              () => fetch("http://{{trap}}/"), () => fetch("http://inner.test/"), () => fetch("/posted", { method: "POST" }), () => new WebSocket("ws://{{trap}}/"),
              () => new EventSource("http://{{trap}}/"), () => navigator.sendBeacon("http://{{trap}}/"), () => open("http://{{trap}}/"),
              () => new Worker(URL.createObjectURL(new Blob([`fetch("http://{{trap}}/"); new WebSocket("ws://{{trap}}/")`]))),
              () => new SharedWorker(URL.createObjectURL(new Blob([`fetch("http://{{trap}}/")`]))),
              () => {
                const peer = window.peer = new RTCPeerConnection({ iceServers: [{ urls: ["stun:{{udpTrap}}", "turn:{{trap}}?transport=tcp"], username: "a", credential: "b" }] });
                peer.createDataChannel("a");
                peer.setLocalDescription();
              },
            ]) try { attempt() } catch {}
            new Image().src = "/tried";
            """,
            "/tries.js",
            "text/javascript");
        var url = Web.Serve(
            $$"""
            <link rel=stylesheet href=/style.css><link rel=prefetch href=http://{{trap}}/><link rel=preconnect href=http://{{trap}}/>
            <script type=speculationrules>{"prefetch":[{"urls":["http://{{trap}}/"]}]}</script>
            <img src=http://{{trap}}/><img src=/bounce><iframe src=/bounce></iframe><iframe src=http://{{trap}}/></iframe><iframe src=file:///none.html></iframe>
            <iframe src=http://cdn.test/frame></iframe><iframe sandbox=allow-scripts srcdoc="<script src=/tries.js></script>"></iframe>
            <script src=/tries.js></script><script>alert(1); onload = () => location = "http://{{trap}}/"</script>
            """);

        var (reply, cost) = await fixture.CallAsync("screenshot", new { url });

        Assert.Equal((200, 9000, "on"), (reply.Status, cost, reply.Headers["X-Page-Scripts"]));
        Assert.Equal((false, 0), (tcp.Pending(), udp.Available));
        Assert.Superset(new HashSet<string> { "cdn.test/back.png", "cdn.test/in-frame.png", "site.test/tried", "cdn.test/tried", "site.test/bounce" }, Web.Asked.ToHashSet());
        Assert.DoesNotContain("site.test/posted", Web.Asked);
        Assert.Equal([TestWeb.Public], Web.Dialled.Distinct());
        await NoContextIsLeftAsync();
    }

    [Fact]
    public async Task A_page_that_hangs_ends_with_its_call_and_a_long_one_is_cut()
    {
        using var leaving = new CancellationTokenSource();
        var tool = new ScreenshotTool(fixture.Shop.Get<AddressGuard>(), fixture.Shop.Get<PageRenderer>());
        var url = Web.Serve("<script>const call = new XMLHttpRequest(); call.open('GET', '/hanging', false); call.send(); for (;;) { call.open('GET', '/never', false); call.send() }</script>");
        Web.Serve(context => Task.Delay(Timeout.Infinite, context.RequestAborted), "/never");
        var hanging = tool.RunAsync(new() { Url = url }, leaving.Token);
        await Eventually.TrueAsync(() => Task.FromResult(Web.Asked.Contains("site.test/hanging")));

        var png = (await tool.RunAsync(new() { Url = Web.Serve("<body style='height:900000px'>Long"), FullPage = true }, default)).Content;
        await leaving.CancelAsync();

        Assert.Equal(ScreenshotTool.MaxHeight, BinaryPrimitives.ReadInt32BigEndian(png.AsSpan(20)));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => hanging);
        await NoContextIsLeftAsync();
    }

    [Fact]
    public async Task Scripts_do_not_run_in_a_browser_whose_WebRTC_is_not_confined()
    {
        var plain = new Chromium();
        await plain.InitializeAsync();
        try
        {
            const string Script = "<script>new Image().src = '/ran'</script>";
            var url = Web.Serve($"""<img src=/shown.png>{Script}<iframe sandbox=allow-scripts srcdoc="{Script}"></iframe>""");

            var (reply, _) = await fixture.CallAsync("screenshot", new { url }, await fixture.OpenAsync(plain.Browser.WebSocketEndpoint));

            Assert.Equal(("off", true, false), (reply.Headers["X-Page-Scripts"], Web.Asked.Contains("site.test/shown.png"), Web.Asked.Contains("site.test/ran")));
        }
        finally
        {
            await plain.DisposeAsync();
        }
    }

    private async Task NoContextIsLeftAsync()
    {
        var session = await fixture.Chromium.Browser.CreateCDPSessionAsync();
        await Eventually.TrueAsync(async () => (await session.SendAsync<JsonElement>("Target.getBrowserContexts")).GetProperty("browserContextIds").GetArrayLength() == 0);
    }
}
