using System.Text.RegularExpressions;

namespace Tollgate.Gate;

internal sealed class OwnKeyAccess(string header, string? bearerShape) : Access
{
    private const int MaxKeyLength = 512;

    // The last begins every JSON Web Token, which is what a licence is.
    private static readonly string[] OurPrefixes = [AccountKey.Prefix, WalletToken.Prefix, FreeKeys.Prefix, "eyJ"];

    private readonly Regex? _shape = Compile(bearerShape);

    private readonly Admission _missing = new Admission.Missing(
        Answer.Error(401, "KEY_REQUIRED", $"This tool runs on your own key for its upstream. Send it in {header}.").With("WWW-Authenticate", "Bearer"));

    internal override string Description => $"your own upstream key (in {header})";

    // It takes the place of a payment.
    internal override bool Spends => true;

    // Clients put placeholders and our own keys there too.
    private bool HeaderIsShared => header.Equals(BearerKeys.Header, StringComparison.OrdinalIgnoreCase) || header.Equals("Authorization", StringComparison.OrdinalIgnoreCase);

    internal override ValueTask<Admission> AdmitAsync(Visit visit)
    {
        var settings = visit.Get<TollgateSettings>();
        if (!HeaderIsShared && visit.Request.Headers[header].ToString().Trim() is { Length: > 0 } named)
        {
            return new(IsSendable(named) && !IsOurs(named, settings) ? Admit(named) : new Admission.Refused(Answer.Error(
                400, "INVALID_KEY", $"{header} must be the upstream's key alone, in at most {MaxKeyLength} ASCII characters, and not a key or token of this shop.")));
        }

        var shown = visit.Request.ShownKeys().FirstOrDefault(text => IsSendable(text) && _shape?.IsMatch(text) == true && !IsOurs(text, settings));
        return new(shown is null ? _missing : Admit(shown));
    }

    internal override IEnumerable<string> Check(TollgateSettings settings) =>
        header.Length == 0 || !header.All(c => char.IsAsciiLetterOrDigit(c) || c == '-') ? ["has an Access.OwnKey without a header's name. Give one such as X-Serper-Key."]
        : bearerShape is not null && _shape is null ? ["has an Access.OwnKey whose bearerShape cannot be used. Give a regular expression without lookarounds or back-references."]
        : HeaderIsShared && _shape is null ? [$"has an Access.OwnKey in {header}, where clients also send placeholders. State the key's bearerShape."]
        : [];

    private static Regex? Compile(string? pattern)
    {
        try
        {
            return pattern is null ? null : new Regex($@"\A(?:{pattern})\z", RegexOptions.NonBacktracking | RegexOptions.CultureInvariant);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    private static bool IsSendable(string key) => key.Length <= MaxKeyLength && !key.AsSpan().ContainsAnyExceptInRange('!', '~');

    /// <summary>By its prefix and not its whole shape, so that a key that was cut short is not passed on either.</summary>
    private static bool IsOurs(string key, TollgateSettings settings) =>
        Array.Exists(OurPrefixes, prefix => key.StartsWith(prefix, StringComparison.Ordinal))
        || settings.Facilitator.Keys.Append(settings.OperatorKey).OfType<string>().Any(ours => BearerKeys.Same(ours, key));

    private static Admission.Admitted Admit(string key) => new((visit, input) =>
        visit.Get<ToolEndpoint>().RunFreeAsync(visit, input, new ToolCall(0) { Wallet = visit.Wallet, AccountId = visit.AccountId, UpstreamKey = key }));
}
