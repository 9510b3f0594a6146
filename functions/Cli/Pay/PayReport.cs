using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>The document that <c>tollgate pay</c> prints, whatever happened.</summary>
internal sealed record PayReport([property: JsonIgnore] PayExit Exit)
{
    public const string MayBeTaken = "The payment may have been taken.";

    // The relaxed encoder keeps other languages readable, and still escapes a terminal's control characters.
    private static readonly JsonSerializerOptions Format = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        MaxDepth = 128,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public int? Status { get; init; }

    /// <summary>The body: as JSON if it is that, else as a string.</summary>
    public object? Result { get; init; }

    /// <summary>The body, when it is not text.</summary>
    public byte[]? ResultBase64 { get; init; }

    public PaymentReport? Payment => Sent is { Token: var token, Authorization: var signed }
        ? new PaymentReport(
            Receipt is not null,
            Receipt?.Transaction,
            signed.Value.ToTokens(token.Decimals),
            token.Network.ToWire(),
            token.Address.ToString(),
            signed.From.ToString(),
            signed.To.ToString(),
            signed.Nonce.ToWire(),
            Receipt is null && !token.Network.IsSolana ? signed.Expires() : null,
            SellerBalance,
            Receipt?.Signed)
        : null;

    public string? Error { get; init; }

    [JsonIgnore]
    public string? Warning { get; init; }

    [JsonIgnore]
    public SentPayment? Sent { get; init; }

    [JsonIgnore]
    public PaymentReceipt? Receipt { get; init; }

    [JsonIgnore]
    public string? SellerBalance { get; init; }

    /// <summary>A call that got no answer, for a <paramref name="cause"/> that ends in a full stop.</summary>
    public static PayReport Unanswered(string cause, SentPayment? sent) => sent is null
        ? new PayReport(PayExit.Unreachable) { Error = $"{cause} Nothing was paid." }
        : new PayReport(PayExit.Unconfirmed) { Sent = sent, Error = $"{cause} {MayBeTaken}" };

    /// <summary>The text as JSON if it is that, else as it is.</summary>
    public static object ResultOf(string text)
    {
        try
        {
            // Written once here, because some JSON that parses (half a surrogate pair) cannot be written.
            return JsonSerializer.SerializeToElement(JsonElement.Parse(text));
        }
        catch (JsonException)
        {
            return text;
        }
    }

    /// <summary>Adds what the user of this command should do next.</summary>
    public PayReport Advising(PayExit when, string advice) => Exit == when ? this with { Error = $"{Error} {advice}" } : this;

    public void Write(TextWriter output, TextWriter log)
    {
        var paid = Payment is { Settled: true } payment ? $"Paid {payment.Amount} to {payment.PayTo} on {payment.Network}." : null;
        var warning = Exit == PayExit.Success && Payment is { Settled: false } ? "The seller took the payment and sent no receipt." : Warning;
        foreach (var line in new[] { paid, warning, Error }.OfType<string>())
        {
            // Some of these words are the seller's.
            log.WriteLine(Terminal.Plain(line));
        }

        output.WriteLine(JsonSerializer.Serialize(this, Format));
    }
}

/// <summary>A payment that was signed and sent. Sums are exact decimal strings, in whole tokens.</summary>
internal sealed record PaymentReport(
    bool Settled, string? Transaction, string Amount, string Network, string Asset, string Payer, string PayTo, string Nonce, DateTimeOffset? ValidUntil, string? SellerBalance,
    string? Receipt);
