using ModelContextProtocol;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;

namespace Tollgate.Cli;

/// <summary>The session with a remote MCP server. It is opened on first use, and again after it has ended.</summary>
internal sealed class McpLink : IAsyncDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private readonly HttpClient _http;
    private readonly Uri _url;
    private McpClient? _client;

    public McpLink(Uri url, string[] headers)
    {
        // People give a shop's address and mean its MCP server.
        _url = url.AbsolutePath == "/" ? Target.Below(url, "mcp") : url;
        _http = new HttpClient(new Fence(url, headers) { InnerHandler = Customer.Connections(url) }) { Timeout = Timeout.InfiniteTimeSpan };
    }

    public static Implementation Self { get; } = new() { Name = "tollgate", Version = typeof(McpLink).Assembly.GetName().Version!.ToString(3) };

    /// <exception cref="HttpRequestException">No answer came, or none that is MCP.</exception>
    /// <exception cref="McpProtocolException">The server answered with a JSON-RPC error.</exception>
    public async Task<T> AskAsync<T>(Func<McpClient, ValueTask<T>> ask, CancellationToken cancellation)
    {
        try
        {
            return await ask(await OpenAsync(cancellation));
        }
        catch (Exception error) when (error is not McpProtocolException && !(error is OperationCanceledException && cancellation.IsCancellationRequested))
        {
            // The SDK fails in many types, and its messages quote the response, which may quote the payment.
            var http = error as HttpRequestException ?? error.InnerException as HttpRequestException;
            var what = http switch
            {
                { StatusCode: { } status } => $"answered HTTP {(int)status}",
                { HttpRequestError: not HttpRequestError.Unknown } => $"could not be reached ({http.HttpRequestError})",
                _ => "gave no answer in MCP",
            };
            throw new HttpRequestException($"{_url.Authority} {what}. Check that it is up, and that the URL is its MCP server's.", error, http?.StatusCode);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await CloseAsync();
        _http.Dispose();
        _turn.Dispose();
    }

    private async Task<McpClient> OpenAsync(CancellationToken cancellation)
    {
        await _turn.WaitAsync(cancellation);
        try
        {
            if (_client is { Completion.IsCompleted: false })
            {
                return _client;
            }

            await CloseAsync();
            var options = new HttpClientTransportOptions
            {
                Endpoint = _url,
                TransportMode = _url.AbsolutePath.TrimEnd('/').EndsWith("/sse", StringComparison.Ordinal) ? HttpTransportMode.Sse : HttpTransportMode.AutoDetect,
                EnableStandaloneGetStream = false,
            };
            return _client = await McpClient.CreateAsync(new HttpClientTransport(options, _http), new McpClientOptions { ClientInfo = Self }, null, cancellation);
        }
        finally
        {
            _turn.Release();
        }
    }

    private async ValueTask CloseAsync()
    {
        if (Interlocked.Exchange(ref _client, null) is { } client)
        {
            await client.DisposeAsync();
        }
    }

    /// <summary>Adds the user's headers and bounds an answer's size. An SSE server says where to post, which must be its own origin.</summary>
    private sealed class Fence(Uri origin, string[] headers) : DelegatingHandler
    {
        protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            if (Uri.Compare(request.RequestUri, origin, UriComponents.SchemeAndServer, UriFormat.UriEscaped, StringComparison.OrdinalIgnoreCase) != 0)
            {
                throw new HttpRequestException("The server asked for messages to go to another origin.");
            }

            PayRequest.AddHeaders(request, headers);
            var response = await base.SendAsync(request, cancellationToken);
            try
            {
                if (response.Content.Headers.ContentType?.MediaType != "text/event-stream")
                {
                    await response.Content.LoadIntoBufferAsync(Purchase.MaxResponseBytes, cancellationToken);
                }

                return response;
            }
            catch
            {
                response.Dispose();
                throw;
            }
        }
    }
}
