using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Primitives;

namespace Tollgate.Harness;

/// <summary>
/// A stand-in for the Azure Functions host, in front of any built or published isolated worker. It routes and proxies
/// HTTP as the host does. It checks no function keys, answers no preflights itself, and fires a timer only when told to.
/// </summary>
internal sealed class FunctionsHost : IAsyncDisposable
{
    private const string InvocationHeader = "x-ms-invocation-id";

    private static readonly HashSet<string> HopHeaders = new(["Host", "Connection", "Transfer-Encoding", "Expect"], StringComparer.OrdinalIgnoreCase);

    private readonly WorkerProcess _worker = new();
    private readonly ConcurrentDictionary<string, WorkerInvocation> _invocations = new();
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false, UseCookies = false, AllowAutoRedirect = false });
    private readonly WebApplication _front;

    private FunctionsHost()
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.Services.AddRouting();
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        _front = builder.Build();
    }

    /// <summary>Where any HTTP client can reach the functions.</summary>
    public Uri Url => new(_front.Urls.Single());

    /// <summary>In the order in which routes are tried.</summary>
    public IReadOnlyList<WorkerFunction> Functions => _worker.Functions;

    /// <summary>Every invocation that has ended, in no order.</summary>
    public ICollection<WorkerInvocation> Invocations => _invocations.Values;

    public IReadOnlyCollection<WorkerLog> Logs => _worker.Logs;

    /// <summary>The last lines of the worker's standard output and error.</summary>
    public string Output => _worker.Output;

    /// <exception cref="WorkerExitedException">The worker refused to start.</exception>
    public static async Task<FunctionsHost> StartAsync(string folder, IReadOnlyDictionary<string, string> environment)
    {
        var host = new FunctionsHost();
        try
        {
            await host._worker.StartAsync(folder, environment);
            await WaitUntilListeningAsync(host._worker.HttpUri);
            host.MapRoutes(RoutePrefix(folder));
            await host._front.StartAsync();
            return host;
        }
        catch
        {
            await host.DisposeAsync();
            throw;
        }
    }

    /// <summary>Sends a request with a relative URL. The invocation is null when no function matched.</summary>
    public async Task<(HttpResponseMessage Response, WorkerInvocation WorkerInvocation)> SendAsync(HttpRequestMessage request)
    {
        request.RequestUri = new Uri(Url, request.RequestUri);
        var response = await _http.SendAsync(request);
        return (response, response.Headers.TryGetValues(InvocationHeader, out var id) ? _invocations[id.Single()] : null);
    }

    public async Task<WorkerInvocation> FireTimerAsync(string name)
    {
        var (id, timer) = (Guid.NewGuid().ToString(), new RpcMessage().With(2, """{"IsPastDue":false}"""));
        var result = await _worker.InvokeAsync(id, Functions.Single(function => function.Name == name), timer, [], CancellationToken.None);
        return _invocations[id] = new WorkerInvocation(name, null, result);
    }

    public async ValueTask DisposeAsync()
    {
        await _worker.DisposeAsync();
        await _front.DisposeAsync();
        _http.Dispose();
    }

    private static string RoutePrefix(string folder)
    {
        var lenient = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
        return (string)JsonNode.Parse(File.ReadAllText(Path.Combine(folder, "host.json")), null, lenient)["extensions"]?["http"]?["routePrefix"] ?? "api";
    }

    // The worker names its address before it listens there.
    private static async Task WaitUntilListeningAsync(Uri address)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (true)
        {
            try
            {
                using var probe = new TcpClient();
                await probe.ConnectAsync(address.Host, address.Port, limit.Token);
                return;
            }
            catch (SocketException)
            {
                await Task.Delay(20, limit.Token);
            }
        }
    }

    private void MapRoutes(string prefix)
    {
        // Order outranks specificity, so the first match by name wins.
        foreach (var (order, function) in Functions.Where(function => function.IsHttp).Index())
        {
            _front.Map($"{prefix}/{function.Route}".Trim('/'), context => InvokeAsync(function, context))
                .WithMetadata(new HttpMethodMetadata(function.Methods)).WithOrder(order);
        }

        // The host answers a wrong method with 404 too.
        _front.MapFallback("{*path}", context => Results.NotFound().ExecuteAsync(context));
    }

    private async Task InvokeAsync(WorkerFunction function, HttpContext context)
    {
        var id = Guid.NewGuid().ToString();
        using var request = await ForwardedAsync(context, id);
        var rpc = _worker.InvokeAsync(id, function, new RpcMessage().With(5, new RpcMessage()), context.Request.RouteValues, context.RequestAborted);
        int? status = null;
        try
        {
            using var response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, context.RequestAborted);
            status = context.Response.StatusCode = (int)response.StatusCode;
            context.Response.Headers[InvocationHeader] = id;

            // Without a length the response ends only when this method does, by when both legs are on record.
            foreach (var (name, values) in response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated))
            {
                if (!HopHeaders.Contains(name) && name != "Content-Length")
                {
                    context.Response.Headers[name] = new StringValues([.. values]);
                }
            }

            await response.Content.CopyToAsync(context.Response.Body, context.RequestAborted);
        }
        finally
        {
            _invocations[id] = new WorkerInvocation(function.Name, status, await rpc);
        }

        if ((await rpc).Status != RpcStatus.Success && !context.Response.HasStarted)
        {
            context.Response.StatusCode = (int)HttpStatusCode.InternalServerError;
        }
    }

    private async Task<HttpRequestMessage> ForwardedAsync(HttpContext context, string id)
    {
        var (incoming, body) = (context.Request, new MemoryStream());
        await incoming.Body.CopyToAsync(body, context.RequestAborted);
        incoming.Headers[InvocationHeader] = id;
        incoming.Headers["X-Forwarded-For"] = $"{context.Connection.RemoteIpAddress}";
        incoming.Headers["X-Forwarded-Proto"] = incoming.Scheme;
        incoming.Headers["X-Forwarded-Host"] = incoming.Host.Value;

        var target = $"{_worker.HttpUri.GetLeftPart(UriPartial.Authority)}{incoming.Path}{incoming.QueryString}";
        var request = new HttpRequestMessage(new HttpMethod(incoming.Method), target) { Content = new ByteArrayContent(body.ToArray()) };
        foreach (var (name, values) in incoming.Headers.Where(header => !HopHeaders.Contains(header.Key)))
        {
            _ = request.Headers.TryAddWithoutValidation(name, values.AsEnumerable()) || request.Content.Headers.TryAddWithoutValidation(name, values.AsEnumerable());
        }

        return request;
    }
}
