using System.CommandLine;
using System.Globalization;
using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Text.Json;
using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary><c>tollgate token</c>: signs a token that spends the wallet's balance at one shop, or revokes such tokens.</summary>
internal sealed class TokenCommand : Command
{
    private const int MaxReplyBytes = 16 * 1024;

    private static readonly TimeSpan MaxLife = TimeSpan.FromDays(365);

    private readonly Argument<string> _url = new("url") { Description = "The shop, such as https://shop.example.com." };
    private readonly Option<string> _expires = new("--expires") { Description = "How long it lasts, such as 90m, 12h or 30d; at most 365d.", DefaultValueFactory = _ => "24h" };
    private readonly Option<int?> _id = new("--id") { Description = "The id to revoke it by, 0 to 254. By default a random one that is not revoked." };
    private readonly Option<int?> _revoke = new("--revoke") { Description = "Revoke the tokens with this id, and make none." };
    private readonly Option<bool> _revokeAll = new("--revoke-all") { Description = "Revoke every token of the wallet at this shop, and make none." };
    private readonly Option<bool> _dev = new("--dev") { Description = "Use the demo wallet of `tollgate dev`. Loopback URLs only." };
    private readonly Func<string, string?> _readVariable;
    private readonly TimeProvider _time;

    public TokenCommand(Func<string, string?> readVariable, TimeProvider time)
        : base("token", $"Make or revoke a token that spends a wallet's balance at a shop. The wallet's key is read from {BuyerOptions.KeyVariable}.")
    {
        (_readVariable, _time) = (readVariable, time);
        Arguments.Add(_url);
        foreach (var option in (Option[])[_expires, _id, _revoke, _revokeAll, _dev])
        {
            Options.Add(option);
        }

        SetAction(async (parsed, cancellation) =>
        {
            try
            {
                await RunAsync(parsed, cancellation);
                return 0;
            }
            catch (Exception error) when (error is ArgumentException or HttpRequestException or TaskCanceledException)
            {
                parsed.InvocationConfiguration.Error.WriteLine(Terminal.Plain(error.Message));
                return (int)(error is ArgumentException ? PayExit.Usage : PayExit.Unreachable);
            }
        });
    }

    private static TimeSpan ReadLife(string? text) =>
        text?.Trim().ToLowerInvariant() is [.. var digits, var unit] && int.TryParse(digits, CultureInfo.InvariantCulture, out var count)
        && count * unit switch { 'm' => 1L, 'h' => 60, 'd' => 24 * 60, _ => 0 } is > 0 and var minutes && minutes <= MaxLife.TotalMinutes
            ? TimeSpan.FromMinutes(minutes)
            : throw new ArgumentException("--expires must be a number of minutes, hours or days, such as 90m, 12h or 30d, and at most 365d.");

    private static byte? ReadId(ParseResult parsed, Option<int?> option) =>
        parsed.GetValue(option) is var id && id is null or (>= 0 and < TokenClaims.SessionId) ? (byte?)id : throw new ArgumentException($"{option.Name} must be 0 to 254.");

    private static byte ChooseId(byte? wanted, TokenTerms terms)
    {
        var free = (wanted is { } id ? [id] : Enumerable.Range(0, TokenClaims.SessionId)).Except(terms.Revoked).ToList();
        return free.Count > 0
            ? (byte)free[RandomNumberGenerator.GetInt32(free.Count)]
            : throw new ArgumentException($"{(wanted is null ? "Every" : "That")} id is revoked. --revoke-all frees all ids, and ends all tokens.");
    }

    private static async Task<TokenTerms> ReadAsync(Task<HttpResponseMessage> sending, CancellationToken cancellation)
    {
        using var response = await sending;
        var body = await response.Content.ReadAsStringAsync(cancellation);
        try
        {
            return response.IsSuccessStatusCode && JsonSerializer.Deserialize<TokenTerms>(body, WalletToken.Json) is { Origin: not null, Revoked: not null } terms ? terms : throw new JsonException();
        }
        catch (JsonException)
        {
            throw new HttpRequestException($"The shop did not give its terms for tokens. Check that the URL is its origin. It answered {(int)response.StatusCode}: {body[..Math.Min(body.Length, 300)]}");
        }
    }

    /// <summary>A shop that could name another as itself would be handed a token that spends there.</summary>
    private static void CheckOrigin(Uri shop, TokenTerms terms)
    {
        var named = Target.ReadUrl(terms.Origin, "The shop's origin");
        if (named.GetLeftPart(UriPartial.Authority) != shop.GetLeftPart(UriPartial.Authority) && !(named.IsLoopback && shop.IsLoopback && named.Port == shop.Port))
        {
            throw new ArgumentException($"This shop says that it is {named}. Nothing was signed. If that is the shop you mean, give that URL.");
        }
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var (shop, life) = (Target.ReadUrl(parsed.GetValue(_url), "The URL"), ReadLife(parsed.GetValue(_expires)));
        var (id, revoke, revokeAll) = (ReadId(parsed, _id), ReadId(parsed, _revoke), parsed.GetValue(_revokeAll));
        if (new[] { id is not null, revoke is not null, revokeAll }.Count(given => given) > 1)
        {
            throw new ArgumentException("Give only one of --id, --revoke and --revoke-all.");
        }

        var wallet = !parsed.GetValue(_dev) ? BuyerOptions.ReadKey(_readVariable(BuyerOptions.KeyVariable), node: null)
            : shop.IsLoopback ? DevAccount.Buyer.Wallet
            : throw new ArgumentException($"--dev is only for 127.0.0.1 or localhost, since everyone knows its key. Set {BuyerOptions.KeyVariable} instead.");
        using var http = new HttpClient(Customer.Connections(shop)) { Timeout = TimeSpan.FromSeconds(30), MaxResponseContentBufferSize = MaxReplyBytes };
        var terms = await ReadAsync(http.GetAsync(new UriBuilder(Target.Below(shop, WalletTokens.Route)) { Query = $"address={wallet.Address}" }.Uri, cancellation), cancellation);
        CheckOrigin(shop, terms);
        var (output, log) = (parsed.InvocationConfiguration.Output, parsed.InvocationConfiguration.Error);
        if (revoke is not null || revokeAll)
        {
            var order = new TokenRevocation(wallet.Address, terms.Generation, wallet.SignMessage(TokenRevocation.Message(terms.Origin, wallet.Address, terms.Generation, revoke)), revoke);
            await ReadAsync(http.PostAsJsonAsync(Target.Below(shop, WalletTokens.RevokeRoute), order, WalletToken.Json, cancellation), cancellation);
            log.WriteLine($"Revoked {(revokeAll ? "all tokens" : $"token {revoke}")} of {wallet.Address}.");
            return;
        }

        var now = _time.GetUtcNow();
        var claims = new TokenClaims(
            wallet.Address, terms.Provider, now.ToUnixTimeMilliseconds(), (now + life).ToUnixTimeMilliseconds(),
            RandomNumberGenerator.GetHexString(32, lowercase: true), terms.Generation, ChooseId(id, terms), terms.Origin);
        output.WriteLine(WalletToken.Make(claims, wallet));
        log.WriteLine($"Token {claims.TokenId} spends the balance of {wallet.Address} until {now + life:u}. To end it sooner, run this command with --revoke {claims.TokenId}.");
    }
}
