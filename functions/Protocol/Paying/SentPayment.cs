using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>The one payment of a request. It stays with the request, so a retry by an outer handler finds it and does not sign again.</summary>
internal sealed class SentPayment(Token token, Authorization authorization, decimal price, string headerName, JsonObject message)
{
    private static readonly HttpRequestOptionsKey<SentPayment> Key = new(typeof(SentPayment).FullName!);

    public Token Token => token;

    public Authorization Authorization => authorization;

    public decimal Price => price;

    /// <summary>Why an earlier sending went unanswered, if one did.</summary>
    public Exception? LostAnswer { get; set; }

    /// <summary>The seller's last answer was to ask for another payment, so sending this one again is of no use.</summary>
    public bool Refused { get; set; }

    /// <summary>The payment as MCP carries it.</summary>
    public JsonNode ToJson() => message.DeepClone();

    public static SentPayment? Of(HttpRequestMessage? request) => request is not null && request.Options.TryGetValue(Key, out var payment) ? payment : null;

    /// <summary>Makes this the request's payment, so that the handler signs no other.</summary>
    public void AssignTo(HttpRequestMessage request) => request.Options.Set(Key, this);

    public void AttachTo(HttpRequestMessage request)
    {
        AssignTo(request);
        request.Headers.Add(headerName, X402Headers.Encode(message));
    }

    /// <summary>Keeps the signature from whoever logs the finished request.</summary>
    public void HideIn(HttpRequestMessage request) => request.Headers.Remove(headerName);
}
