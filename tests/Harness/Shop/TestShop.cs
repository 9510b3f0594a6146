using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.Harness;

/// <summary>An HTTP answer, read whole.</summary>
internal sealed record Reply(int Status, string Text, IReadOnlyDictionary<string, string> Headers)
{
    public JsonNode Json => JsonNode.Parse(Text);

    /// <summary>A field of the body as text; null when it is absent.</summary>
    public string this[string field] => Json[field]?.ToString();

    public JsonNode Receipt => Decode("PAYMENT-RESPONSE");

    public string Transaction => (string)Receipt["transaction"];

    public JsonNode Decode(string header) => JsonNode.Parse(Convert.FromBase64String(Headers[header]));

    public override string ToString() => $"{Status} {Text}";
}

/// <summary>Calls a shop as a buyer or another gate would.</summary>
internal class ShopClient(string url)
{
    public const string DefaultBody = """{"text":"hello"}""";

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromMinutes(2) };

    public string Url => url;

    public static async Task<Reply> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken = default)
    {
        using var response = await Http.SendAsync(request, cancellationToken);
        var headers = response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated)
            .ToDictionary(header => header.Key, header => header.Value.ToString(), StringComparer.OrdinalIgnoreCase);
        return new Reply((int)response.StatusCode, await response.Content.ReadAsStringAsync(cancellationToken), headers);
    }

    public HttpRequestMessage Request(string path, string body = DefaultBody, params (string Name, string Value)[] headers)
    {
        var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, url + path);
        request.Content = body is null ? null : new StringContent(body, Encoding.UTF8, "application/json");
        Array.ForEach(headers, header => request.Headers.TryAddWithoutValidation(header.Name, header.Value));
        return request;
    }

    public Task<Reply> GetAsync(string path, params (string Name, string Value)[] headers) => SendAsync(Request(path, null, headers));

    public Task<Reply> PostAsync(string path, string body = DefaultBody, params (string Name, string Value)[] headers) => SendAsync(Request(path, body, headers));

    public Task<Reply> PayAsync(SignedPayment payment, string path = "/probe", string body = DefaultBody, int version = 2, CancellationToken cancellationToken = default) =>
        SendAsync(payment.AddTo(Request(path, body), version), cancellationToken);

    /// <summary>Repeats the call for as long as it answers 503, as a buyer should.</summary>
    public Task<Reply> PayToTheEndAsync(SignedPayment payment, string path = "/probe", string body = DefaultBody) =>
        Eventually.GetAsync(() => PayAsync(payment, path, body), reply => reply.Status != 503);

    public Task<Reply> VerifyAsync(JsonNode request, string key = null) => FacilitateAsync("verify", request, key);

    public Task<Reply> SettleAsync(JsonNode request, string key = null) => FacilitateAsync("settle", request, key);

    private Task<Reply> FacilitateAsync(string route, JsonNode request, string key) =>
        PostAsync($"/facilitator/{route}", JsonSerializer.Serialize(request), key is null ? [] : [("Authorization", $"Bearer {key}")]);
}

/// <summary>An instance that runs in the test's own process.</summary>
internal sealed class TestShop(WebApplication app) : ShopClient(app.Urls.Single()), IAsyncDisposable
{
    private bool _stopped;

    public T Get<T>() => app.Services.GetRequiredService<T>();

    public Task<TestAccount> NewAccountAsync(long micros) => TestAccount.OpenAsync(Get<AccountBook>(), micros);

    /// <summary>What an account can spend now, in millionths of a dollar.</summary>
    public async Task<long> AvailableAsync(string accountId) =>
        (await Get<AccountBook>().FindAsync(accountId))?.AvailableAt(Get<TimeProvider>().GetUtcNow()).Micros ?? 0;

    public Task<long> WalletBalanceAsync(SignedPayment payment) => AvailableAsync(Account.IdOfWallet(payment.Authorization.From.Lower));

    public Task RunTimerAsync() => Get<Chores>().RunAsync(CancellationToken.None);

    public async ValueTask DisposeAsync()
    {
        if (!_stopped)
        {
            _stopped = true;
            await app.StopAsync(new CancellationToken(canceled: true));
            await app.DisposeAsync();
        }
    }
}
