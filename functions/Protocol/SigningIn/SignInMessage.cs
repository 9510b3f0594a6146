using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Tollgate.Protocol;

/// <summary>What matters to a verifier in the text that a wallet signs to sign in: EIP-4361, or Solana's form of it.</summary>
internal sealed partial record SignInMessage(string Domain, string Account, DateTimeOffset IssuedAt, DateTimeOffset? Expires, DateTimeOffset? NotBefore)
{
    /// <summary>The x402 extension that carries a challenge, and the header that carries the answer.</summary>
    public const string Extension = "sign-in-with-x";

    public const int MaxLength = 4096;

    private const string SolanaPrefix = "solana:";

    /// <exception cref="WireException">The text is not such a message.</exception>
    public static SignInMessage Parse(string text)
    {
        if (text.Length > MaxLength || Layout().Match(text.Replace("\r\n", "\n", StringComparison.Ordinal)) is not { Success: true } match)
        {
            throw new WireException(Reasons.InvalidPayload, $"The message must be laid out as in EIP-4361, version 1, in at most {MaxLength} characters.");
        }

        return new(match.Groups["domain"].Value, match.Groups["account"].Value, Time("issued")!.Value, Time("expires"), Time("starts"));

        DateTimeOffset? Time(string name) => match.Groups[name] is not { Success: true } group ? null
            : DateTimeOffset.TryParse(group.ValueSpan, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) ? time
            : throw new WireException(Reasons.InvalidPayload, "The message's times must be written as in 2030-01-31T12:00:00Z.");
    }

    /// <summary>The text that the fields of a <c>sign-in-with-x</c> answer stand for.</summary>
    /// <exception cref="WireException">A field is missing, or would add lines of its own.</exception>
    public static string TextOf(WireObject fields)
    {
        var chain = fields.Text("chainId");
        var solana = chain.StartsWith(SolanaPrefix, StringComparison.Ordinal);
        var reference = solana ? chain[SolanaPrefix.Length..] : fields.Value<Network>("chainId").ChainId.ToString(CultureInfo.InvariantCulture);
        List<string> lines = [$"{fields.Text("domain")} wants you to sign in with your {(solana ? "Solana" : "Ethereum")} account:", fields.Text("address"), ""];

        // Where there is no statement, EIP-4361 keeps the blank line after it and Solana does not.
        var statement = fields.OptionalText("statement");
        lines.AddRange(solana && string.IsNullOrEmpty(statement) ? [] : statement is null ? [""] : [statement, ""]);
        lines.AddRange([$"URI: {fields.Text("uri")}", $"Version: {fields.Text("version")}", $"Chain ID: {reference}", $"Nonce: {fields.Text("nonce")}", $"Issued At: {fields.Text("issuedAt")}"]);
        foreach (var (label, name) in new[] { ("Expiration Time", "expirationTime"), ("Not Before", "notBefore"), ("Request ID", "requestId") })
        {
            lines.AddRange(fields.OptionalText(name) is { Length: > 0 } value ? [$"{label}: {value}"] : []);
        }

        if (fields.Field("resources") is { ValueKind: JsonValueKind.Array } resources && !(solana && resources.GetArrayLength() == 0))
        {
            lines.AddRange(["Resources:", .. fields.Texts("resources").Select(resource => $"- {resource}")]);
        }

        return lines.Exists(line => line.Any(char.IsControl))
            ? throw new WireException(Reasons.InvalidPayload, "Each field of a sign-in must be one line of text.")
            : string.Join('\n', lines);
    }

    /// <summary>Whether a domain, with or without its port, is that of the URL.</summary>
    public static bool Names(string domain, Uri url) =>
        domain.AsSpan().IndexOfAny(@"/\@?#") < 0 && Uri.TryCreate($"{url.Scheme}://{domain}", UriKind.Absolute, out var named)
        && named.Port == url.Port && named.IdnHost.Equals(url.IdnHost, StringComparison.OrdinalIgnoreCase);

    /// <summary>The URL's host as a browser writes it: in ASCII, and with its port unless that is the default.</summary>
    public static string DomainOf(Uri url) => url.HostNameType == UriHostNameType.Dns ? url.IdnHost + (url.IsDefaultPort ? "" : $":{url.Port}") : url.Authority;

    [GeneratedRegex(
        @"\A(https?://)?(?<domain>\S+) wants you to sign in with your (Ethereum|Solana) account:\n(?<account>\S+)\n\n([^\n]*\n){0,2}"
        + @"URI: \S+\nVersion: 1\nChain ID: \S+\nNonce: \S+\nIssued At: (?<issued>\S+)(\nExpiration Time: (?<expires>\S+))?(\nNot Before: (?<starts>\S+))?"
        + @"(\nRequest ID: [^\n]*)?(\nResources:(\n- \S+)*)?\n?\z",
        RegexOptions.ExplicitCapture)]
    private static partial Regex Layout();
}
