using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using Tollgate.App;
using Tollgate.Ledger;

namespace Tollgate.Cli;

/// <summary>Pages of receipts from a running shop.</summary>
internal sealed class RemoteReceipts : IDisposable
{
    private const int MaxReplyBytes = 16 * 1024 * 1024;

    private readonly HttpClient _http;
    private readonly string _endpoint;

    public RemoteReceipts(string url, string? key)
    {
        if (!Uri.TryCreate(url.Trim(), UriKind.Absolute, out var shop) || !(shop.Scheme == "https" || (shop.Scheme == "http" && shop.IsLoopback)))
        {
            throw new OperatorException("--url must start with https://, or with http:// on this machine, since the key is sent to it.");
        }

        if (key is null)
        {
            throw new OperatorException("Set Tollgate__OperatorKey to the shop's operator key.");
        }

        // The address of the page, or of the receipts, will do as well as the shop's.
        var path = shop.AbsolutePath.TrimEnd('/');
        _endpoint = shop.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped) + path
            + (path.EndsWith("/ops/receipts", StringComparison.Ordinal) ? "" : path.EndsWith("/ops", StringComparison.Ordinal) ? "/receipts" : "/ops/receipts");
        _http = CommandHttp.New(shop.IsLoopback, MaxReplyBytes);

        // A header holds only printable ASCII.
        _http.DefaultRequestHeaders.Authorization = key.All(c => c is >= ' ' and <= '~')
            ? new AuthenticationHeaderValue("Bearer", key)
            : new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($":{key}")));
    }

    public async Task<ReceiptList> GetAsync(ReceiptQuery query, CancellationToken cancellationToken)
    {
        try
        {
            using var response = await _http.GetAsync(new Uri(_endpoint + ReceiptFilters.Write(query)), cancellationToken);
            return (int)response.StatusCode switch
            {
                200 => JsonSerializer.Deserialize<ReceiptList>(await response.Content.ReadAsByteArrayAsync(cancellationToken), ReceiptList.Json) ?? throw new JsonException(),
                401 => throw new OperatorException("The shop refused the key. Set Tollgate__OperatorKey to the same value here and there."),
                429 => throw new OperatorException("The shop has had too many wrong keys from this address. Try again in a minute."),
                >= 500 and var status => throw new OperatorException($"The shop answered {status}. Look at its /healthz, and try again."),
                var status => throw new OperatorException($"{_endpoint} answered {status}. Check that --url is the shop's address."),
            };
        }
        catch (JsonException)
        {
            throw new OperatorException($"{_endpoint} did not answer with receipts. Check that --url is the shop's address.");
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
        {
            throw new OperatorException($"{_endpoint} could not be reached: {error.Message}");
        }
    }

    public void Dispose() => _http.Dispose();
}
