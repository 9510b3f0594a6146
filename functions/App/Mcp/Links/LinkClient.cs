using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>How one client takes payment links. All of it is read from the request, so any instance knows it.</summary>
/// <param name="Mode">What is wanted, which the client may not be able to do.</param>
/// <param name="AskedForLinks">It named the mode in its URL, so it needs no x402 offers.</param>
/// <param name="Session">The id that it got from <c>initialize</c>, if it sends one.</param>
internal sealed record LinkClient(LinkMode Mode, bool AskedForLinks, string? Session)
{
    public const string Parameter = "payment";
    public const string SessionHeader = "Mcp-Session-Id";

    // A session's id is random, and ends with what its client said that it can do.
    private const string Elicits = "-elicits";
    private const string Plain = "-plain";

    /// <summary>Null while links are off, and for a client that wants only x402.</summary>
    /// <exception cref="InputException">The URL names no mode that exists.</exception>
    public static LinkClient? Of(McpMessage message, LinkSettings settings)
    {
        var asked = message.Http.Query[Parameter].ToString().Trim().ToLowerInvariant();
        if (settings.Mode is not { } mode || asked is "http" or "x402")
        {
            return null;
        }

        var session = message.Http.Headers[SessionHeader].ToString();
        return new(
            asked.Length == 0 ? mode : LinkSettings.ModeOf(asked) ?? throw new InputException(Parameter, $"{Parameter} in the URL must be x402, http, {LinkSettings.Modes}."),
            asked.Length > 0,
            session.Length > 32 && LinkSecret.IsLinkId(session[..32]) && session[32..] is Elicits or Plain ? session : null);
    }

    /// <summary>Whether this message leaves the paying to a link. One with a key or a payment does not.</summary>
    public static bool ShowsNoMoney(McpMessage message) => message.Payment is null && Credential.Of(message.Http) is null;

    public static JsonValue? ProgressTokenOf(McpMessage message) => message.Request.Params?["_meta"]?["progressToken"] as JsonValue;

    /// <summary>The session to give in reply to <c>initialize</c>. Null in the modes that need none.</summary>
    public string? NewSession(McpMessage initialize)
    {
        // An empty capability means forms. One that lists only URLs does not.
        var forms = (initialize.Request.Params?["capabilities"] as JsonObject)?["elicitation"] is JsonObject kinds && (kinds.ContainsKey("form") || !kinds.ContainsKey("url"));
        return Mode is LinkMode.Elicitation or LinkMode.DynamicTools ? LinkSecret.NewNonce() + (forms ? Elicits : Plain) : null;
    }

    /// <summary>The mode that asks nothing of a client. It is also how a call goes on after any other mode has broken off.</summary>
    public LinkMode PlainModeFor(Listing listing) =>
        Mode == LinkMode.TwoStep || listing.Shape.InputSchema["properties"]?[LinkNames.PaymentId] is not null ? LinkMode.TwoStep : LinkMode.Resubmit;

    public LinkMode ModeFor(Listing listing, McpMessage message, bool canStream) => canStream && Mode switch
    {
        LinkMode.Elicitation => Session?.EndsWith(Elicits, StringComparison.Ordinal) == true,
        LinkMode.Progress => ProgressTokenOf(message) is not null,
        LinkMode.DynamicTools => Session is not null,
        _ => false,
    } ? Mode : PlainModeFor(listing);
}
