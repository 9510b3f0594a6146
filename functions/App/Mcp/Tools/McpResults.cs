using System.Globalization;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Unicode;
using ModelContextProtocol.Protocol;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>The gate's answer as a tool's result, following the x402 MCP transport.</summary>
internal static class McpResults
{
    public const string ReceiptKey = "x402/payment-response";

    /// <summary>On an error: the <c>status</c> that the tool's own route would give, and any <c>retryAfter</c> in seconds.</summary>
    public const string ErrorKey = "tollgate/error";

    /// <summary>What the tool's own route would say in headers of the call's cost, and of what is left.</summary>
    public const string UsageKey = "tollgate/usage";

    public const string MediaTypeField = "media_type";

    private static readonly (string Field, string Header)[] UsageHeaders =
    [
        ("costUsd", PrepaidCalls.CostHeader), ("balanceRemainingUsd", PrepaidCalls.BalanceHeader), ("quotaRemaining", Trials.RemainingHeader),
        ("licenceUsesLeft", LicensedCalls.UsesHeader), ("licenceExpires", LicensedCalls.ExpiresHeader),
    ];

    public static CallToolResult Of(Listing listing, Answer answer, bool namesRevision = true)
    {
        // Only a 402, or the 412 for an allowance, may look like offers. Clients sign a new payment whenever they see them.
        var result = answer.Status is 402 or 412 && answer.Header(X402Headers.Required) is { } offers ? PaymentRequired(answer, offers)
            : answer.Status >= 400 ? new CallToolResult { IsError = true, Content = [Text(answer.Body.Span)] }
            : Success(listing, answer, namesRevision);
        if ((answer.Header(X402Headers.ReceiptV2) ?? answer.Header(X402Headers.ReceiptV1)) is { } receipt)
        {
            (result.Meta ??= [])[ReceiptKey] = JsonNode.Parse(Convert.FromBase64String(receipt));
        }

        if (answer.Header(LicenceTokens.Header) is { } licence)
        {
            (result.Meta ??= [])[LicenceTokens.Key] = licence;
        }

        foreach (var (field, header) in UsageHeaders)
        {
            if (answer.Header(header) is { } value)
            {
                ((result.Meta ??= [])[UsageKey] ??= new JsonObject())[field] = value;
            }
        }

        if (answer.Status >= 400)
        {
            var error = (result.Meta ??= [])[ErrorKey] = new JsonObject { ["status"] = answer.Status };
            if (int.TryParse(answer.Header("Retry-After"), CultureInfo.InvariantCulture, out var seconds))
            {
                error["retryAfter"] = seconds;
            }
        }

        return result;
    }

    private static CallToolResult PaymentRequired(Answer answer, string header)
    {
        var offers = Convert.FromBase64String(header);
        var result = new CallToolResult { IsError = true, StructuredContent = JsonElement.Parse(offers), Content = [Text(offers)] };

        // The offers give only a reason's name. The gate's advice for a missing payment speaks of headers.
        var body = JsonNode.Parse(answer.Body.Span)!;
        var advice = (string?)body["error"] switch
        {
            "payment_required" => $"Pay one of the offers, and repeat the call with the payment in _meta[\"{McpMessage.PaymentKey}\"].",
            "sign_in_required" => $"Sign the challenge, and repeat the call with the answer in _meta[\"{McpMessage.SignInKey}\"].",
            _ => (string?)body["message"],
        };
        result.Content.Add(new TextContentBlock { Text = advice ?? "The payment was refused." });
        return result;
    }

    private static CallToolResult Success(Listing listing, Answer answer, bool namesRevision)
    {
        var type = MediaTypeHeaderValue.TryParse(answer.ContentType, out var parsed) ? parsed.MediaType!.ToLowerInvariant() : "application/octet-stream";
        var (body, uri) = (answer.Body, $"{McpToolCalls.ResourceOf(listing.Tool.Name)}/result");
        if (type == "application/json" || type.EndsWith("+json", StringComparison.Ordinal))
        {
            return new CallToolResult { Content = [Text(body.Span)], StructuredContent = body.Span.StartsWith("{"u8) ? JsonElement.Parse(body.Span) : null };
        }

        var isText = (type.StartsWith("text/", StringComparison.Ordinal) || type.EndsWith("xml", StringComparison.Ordinal) || type.EndsWith("ndjson", StringComparison.Ordinal)
            || type.EndsWith("jsonl", StringComparison.Ordinal)) && Utf8.IsValid(body.Span);
        ContentBlock block = type.Split('/') switch
        {
            ["image", _] => ImageContentBlock.FromBytes(body, type),
            ["audio", _] => AudioContentBlock.FromBytes(body, type),

            // LLM4Agents names no revision, and reads a PDF only in this form.
            ["application", "pdf"] when !namesRevision => Text(JsonSerializer.SerializeToUtf8Bytes(new { pdfBase64 = body, mimeType = type })),
            ["text", "plain" or "markdown"] when isText => Text(body.Span),
            _ when isText => new EmbeddedResourceBlock { Resource = new TextResourceContents { Uri = uri, MimeType = type, Text = Encoding.UTF8.GetString(body.Span) } },
            _ => new EmbeddedResourceBlock { Resource = BlobResourceContents.FromBytes(body, uri, type) },
        };
        if (!McpToolList.HasOutputSchema(listing))
        {
            return new CallToolResult { Content = [block] };
        }

        // A client refuses a result without structured content from a tool that lists a schema, though it has paid.
        var file = new JsonObject { [MediaTypeField] = type };
        if (isText)
        {
            file["text"] = Encoding.UTF8.GetString(body.Span);
        }

        return new CallToolResult { Content = [block], StructuredContent = JsonSerializer.SerializeToElement(file) };
    }

    private static TextContentBlock Text(ReadOnlySpan<byte> utf8) => new() { Text = Encoding.UTF8.GetString(utf8) };
}
