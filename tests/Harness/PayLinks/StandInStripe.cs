using System.Collections.Concurrent;
using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Tollgate.Harness;

/// <summary>
/// Stands in for Stripe's Checkout Sessions on loopback: a Bearer key, form bodies, idempotency keys, the least charge and the
/// bounds on expiry. A POST to a session's URL plays the person who pays.
/// </summary>
internal sealed class StandInStripe
{
    public const string Key = "sk_test_standin0123456789";

    private const string Path = "/v1/checkout/sessions";

    private readonly ConcurrentDictionary<string, JsonObject> _byIdempotencyKey = new();

    public ConcurrentDictionary<string, JsonObject> Sessions { get; } = new();

    public ConcurrentQueue<string> Forms { get; } = new();

    public bool IsDown { get; set; }

    /// <summary>The next session is made, but the connection breaks before the reply.</summary>
    public bool LoseNextReply { get; set; }

    public static async Task<StandInStripe> StartAsync(Scene scene)
    {
        var (stripe, host) = (new StandInStripe(), scene.Own(await StandInUpstream.StartAsync()));
        host.Intercept = (context, _) => stripe.ServeAsync(context);
        (scene.Settings["Stripe:BaseUrl"], scene.Settings["Stripe:SecretKey"]) = (new Uri(host.BaseUrl).GetLeftPart(UriPartial.Authority), Key);
        return stripe;
    }

    public JsonObject At(string url) => Sessions[url.Split('/')[^1]];

    public JsonObject Pay(string url)
    {
        var session = At(url);
        (session["status"], session["payment_status"], session["url"]) = ("complete", "paid", null);
        return session;
    }

    private static (int, JsonObject) Error(int status, string message, string code = null) =>
        (status, new() { ["error"] = new JsonObject { ["type"] = status < 500 ? "invalid_request_error" : "api_error", ["code"] = code, ["message"] = message } });

    private async Task ServeAsync(HttpContext context)
    {
        var (request, path) = (context.Request, context.Request.Path.Value);
        var (status, body) = path.StartsWith("/c/pay/", StringComparison.Ordinal) ? (200, Pay(path))
            : IsDown ? Error(500, "Try later.")
            : request.Headers.Authorization != $"Bearer {Key}" ? Error(401, $"Invalid API Key provided: {request.Headers.Authorization}")
            : (request.Method, path) is ("POST", Path) ? Create(request, await request.ReadFormAsync())
            : Sessions.TryGetValue(path[(Path.Length + 1)..], out var session) ? (200, session)
            : Error(404, "No such checkout.session.", "resource_missing");
        if (LoseNextReply && path == Path)
        {
            LoseNextReply = false;
            context.Abort();
            return;
        }

        (context.Response.StatusCode, context.Response.Headers["Stripe-Should-Retry"]) = (status, "false");
        await context.Response.WriteAsJsonAsync(body);
    }

    private (int, JsonObject) Create(HttpRequest request, IFormCollection form)
    {
        long Number(string name) => long.Parse(form[name], CultureInfo.InvariantCulture);

        Forms.Enqueue(string.Join('&', form.Select(field => $"{field.Key}={field.Value}")));
        var amount = Number("line_items[0][price_data][unit_amount]") * Number("line_items[0][quantity]");
        var expires = Number("expires_at");
        if (form["mode"] != "payment" || form["success_url"].Count == 0 || form["line_items[0][price_data][product_data][name]"].Count == 0)
        {
            return Error(400, "A required parameter is missing.", "parameter_missing");
        }

        return amount < 50 ? Error(400, "The total must be at least $0.50.", "amount_too_small")
            : expires - DateTimeOffset.UtcNow.ToUnixTimeSeconds() is < 1800 or > 86400 ? Error(400, "expires_at must be 30 minutes to 24 hours ahead.")
            : (200, _byIdempotencyKey.GetOrAdd(request.Headers["Idempotency-Key"].FirstOrDefault() ?? Guid.NewGuid().ToString(), _ =>
            {
                var id = $"cs_test_{Guid.NewGuid():N}";
                return Sessions[id] = new()
                {
                    ["id"] = id,
                    ["object"] = "checkout.session",
                    ["url"] = $"http://{request.Host}/c/pay/{id}",
                    ["status"] = "open",
                    ["payment_status"] = "unpaid",
                    ["amount_total"] = amount,
                    ["currency"] = form["line_items[0][price_data][currency]"].ToString(),
                    ["client_reference_id"] = form["client_reference_id"].ToString(),
                    ["expires_at"] = expires,
                };
            }));
    }
}
