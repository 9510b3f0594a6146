using System.Text.Json;
using System.Text.Json.Serialization;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>What an endpoint asks for. Every string may be the seller's, exactly as it was sent.</summary>
internal sealed record ProbeReport([property: JsonIgnore] PayExit Exit)
{
    public string? Method { get; init; }

    public int? Status { get; init; }

    public string? Description { get; init; }

    public IReadOnlyList<ProbedOffer> Offers { get; init; } = [];

    public IReadOnlyList<string> Extensions { get; init; } = [];

    /// <summary>Parts of the 402 that could not be read.</summary>
    public IReadOnlyList<string> Problems { get; init; } = [];

    public string? Error { get; init; }

    /// <summary>Reads both the header and the body, since each generation of client sees only its own.</summary>
    public static async Task<ProbeReport> OfAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        var report = new ProbeReport(PayExit.Success) { Method = response.RequestMessage?.Method.Method, Status = (int)response.StatusCode };
        if (report.Status != 402)
        {
            var hint = response.IsSuccessStatusCode ? "It asks for no payment."
                : report.Status < 400 && response.Headers.Location is { } location ? $"Redirects are not followed; this one leads to {location}"
                : "Check the URL, or try --method and --body.";
            return report with { Exit = PayExit.Failed, Error = $"The endpoint answered {report.Status}, not 402. {hint}" };
        }

        report = await report.WithAsync("header", () => Task.FromResult(Quote.Header(response, X402Headers.Required)));
        report = await report.WithAsync("body", () => Quote.ReadBodyAsync(response.Content, cancellation));
        return report.Offers.Count > 0 ? report : report with { Exit = PayExit.Failed, Error = "The endpoint answered 402 with no x402 offer." };
    }

    private async Task<ProbeReport> WithAsync(string source, Func<Task<WireObject?>> read)
    {
        try
        {
            if (await read() is not { } message)
            {
                return this;
            }

            var quote = Quote.Of(message);
            var extensions = message.Field("extensions") is { ValueKind: JsonValueKind.Object } found ? found.EnumerateObject().Select(field => field.Name) : [];
            return this with
            {
                Description = Description ?? message.OptionalObject("resource")?.OptionalText("description")
                    ?? message.Objects("accepts").Select(entry => entry.OptionalText("description")).FirstOrDefault(),
                Offers = [.. Offers, .. quote.Offers.Take(Spender.MaxOffers).Select(entry => ProbedOffer.Of(entry, quote.Version, source))],
                Extensions = [.. Extensions.Union(extensions).Take(Spender.MaxOffers)],
                Problems = quote.Offers.Count > Spender.MaxOffers ? [.. Problems, $"Only the first {Spender.MaxOffers} offers of the {source} are shown."] : Problems,
            };
        }
        catch (Exception error) when (error is WireException or InvalidOperationException)
        {
            return this with { Problems = [.. Problems, $"The {source} cannot be read. {error.Message}"] };
        }
    }
}

/// <summary>One entry of <c>accepts</c>, of any scheme or chain.</summary>
internal sealed record ProbedOffer(int X402Version, string Source)
{
    public string? Scheme { get; init; }

    public string? Network { get; init; }

    /// <summary>In the token's smallest unit.</summary>
    public string? Amount { get; init; }

    /// <summary>In dollars, for Circle's USDC only. What a seller calls its token proves nothing.</summary>
    public string? Price { get; init; }

    public string? Asset { get; init; }

    public string? PayTo { get; init; }

    public string? MaxTimeoutSeconds { get; init; }

    public bool Payable => Obstacle is null;

    /// <summary>Why <c>tollgate pay</c> would pass it over at any price.</summary>
    public string? Obstacle { get; init; }

    [JsonIgnore]
    public KnownNetwork? Known { get; init; }

    public static ProbedOffer Of(JsonElement element, int version, string source)
    {
        var offer = new ProbedOffer(version, source) { Obstacle = Spender.Obstacle(element) };
        if (element.ValueKind != JsonValueKind.Object)
        {
            return offer;
        }

        var entry = new WireObject(element, "", Reasons.InvalidRequirements);
        var known = Protocol.Network.OfAny(entry.OptionalText("network")) is { } network ? KnownNetwork.Find(network) : null;
        var amount = entry.OptionalText("amount") ?? entry.OptionalText("maxAmountRequired");
        return offer with
        {
            Known = known,
            Scheme = entry.OptionalText("scheme"),
            Network = entry.OptionalText("network"),
            Amount = amount,
            Price = known is not null && known.Usdc.Address == Address.OfAny(entry.OptionalText("asset")) && Protocol.Amount.TryParse(amount, out var units)
                ? units.ToTokens(known.Usdc.Decimals)
                : null,
            Asset = entry.OptionalText("asset"),
            PayTo = entry.OptionalText("payTo"),
            MaxTimeoutSeconds = entry.OptionalText("maxTimeoutSeconds"),
        };
    }
}
