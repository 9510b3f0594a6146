using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.Tests.Scrape;

/// <summary>Stands in for the internet: names resolve from a table, and whatever address is dialled, the connection goes to one server on loopback.</summary>
internal sealed class TestWeb : IDialer, IAsyncDisposable
{
    public const string Origin = "http://site.test";

    public static readonly IPAddress Public = IPAddress.Parse("93.184.216.34");

    private readonly WebApplication _app;
    private readonly ConcurrentDictionary<string, RequestDelegate> _routes = new();

    private TestWeb()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        _app = builder.Build();
        _app.Run(context =>
        {
            Asked.Enqueue($"{context.Request.Host}{context.Request.Path}");
            return _routes.TryGetValue(context.Request.Path, out var route) ? route(context) : Task.FromResult(context.Response.StatusCode = 404);
        });
    }

    public int Port => new Uri(_app.Urls.Single()).Port;

    public ConcurrentQueue<string> Asked { get; } = new();

    public ConcurrentQueue<IPAddress> Dialled { get; } = new();

    public Func<string, IPAddress[]> Resolver { get; set; } = host => host switch
    {
        "site.test" or "cdn.test" => [Public],
        "inner.test" => [IPAddress.Parse("10.0.0.5")],
        "mixed.test" => [Public, IPAddress.Parse("fd00::5")],
        _ => throw new SocketException((int)SocketError.HostNotFound),
    };

    public static async Task<TestWeb> StartAsync()
    {
        var web = new TestWeb();
        await web._app.StartAsync();
        return web;
    }

    public static ScrapeSettings Settings(string allowedHosts = null) =>
        new(new ToolSettings(new ConfigurationBuilder().AddInMemoryCollection([new("Tollgate:Scrape:AllowedHosts", allowedHosts)]).Build()));

    public PageFetcher Fetcher(string allowedHosts = null, TimeProvider time = null) => new(new AddressGuard(Settings(allowedHosts), this), time ?? TimeProvider.System);

    /// <summary>Serves something at a path, or at a new one, and gives its URL.</summary>
    public string Serve(RequestDelegate route, string path = null)
    {
        _routes[path ??= $"/{Guid.NewGuid():N}"] = route;
        return Origin + path;
    }

    public string Serve(string text, string path = null, string type = "text/html") => Serve(Encoding.UTF8.GetBytes(text), type, path: path);

    public string Serve(byte[] body, string type, string encoding = null, string path = null) => Serve(
        context =>
        {
            (context.Response.ContentType, context.Response.Headers.ContentEncoding) = (type, encoding);
            return context.Response.Body.WriteAsync(body).AsTask();
        },
        path);

    public string Redirect(string target, string path = null) => Serve(context => Task.Run(() => context.Response.Redirect(target)), path);

    public Task<IPAddress[]> ResolveAsync(string host, CancellationToken cancellationToken) => Task.FromResult(Resolver(host));

    public Task<Stream> ConnectAsync(IPAddress[] addresses, int port, CancellationToken cancellationToken)
    {
        Array.ForEach(addresses, Dialled.Enqueue);
        return new SystemDialer().ConnectAsync([IPAddress.Loopback], Port, cancellationToken);
    }

    public ValueTask DisposeAsync() => _app.DisposeAsync();
}

/// <summary>A web of its own for each test, and a fetcher that reaches only that.</summary>
public abstract class WebTest : IAsyncLifetime
{
    internal TestWeb Web { get; private set; }

    internal PageFetcher Fetcher { get; private set; }

    public async Task InitializeAsync()
    {
        Web = await TestWeb.StartAsync();
        Fetcher = Web.Fetcher();
    }

    public async Task DisposeAsync()
    {
        Fetcher.Dispose();
        await Web.DisposeAsync();
    }

    internal Task<HtmlResult> HtmlAsync(string url) => new FetchHtmlTool(Fetcher).RunAsync(new() { Url = url }, default);

    internal Task<ToolException> FailureAsync(string url) => Assert.ThrowsAsync<ToolException>(() => HtmlAsync(url));
}
