using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Judges wallet tokens, and revokes them. Only the wallet's own signature revokes; a token cannot.</summary>
internal sealed class WalletTokens(TollgateSettings settings, WalletSignatures signatures, AccountBook accounts, QuotaBook quotas, TimeProvider time)
{
    public const string Route = "api/v1/tokens";
    public const string RevokeRoute = $"{Route}/revoke";

    private const int MaxBodyBytes = 8 * 1024;
    private const int NewAccountsPerDay = 100;
    private const string Remedy = "`tollgate token` makes a new one.";

    private static readonly TimeSpan Skew = TimeSpan.FromMinutes(5);

    private readonly Address[] _payees = [.. settings.Facilitator.Networks.Select(network => network.PayTo)];

    /// <summary>
    /// Checks all of a credential that needs no account row, after which its <see cref="Credential.Admits"/> can pass.
    /// Null when nothing is wrong. Only a smart wallet's token costs a round trip.
    /// </summary>
    public async ValueTask<Answer?> CheckAsync(Credential credential, HttpRequest request)
    {
        if (credential is not WalletToken { Claims: var claims } token)
        {
            return null;
        }

        var now = time.GetUtcNow();
        var problem = !_payees.Contains(claims.Provider) ? $"This token is for another seller. The provider here is {_payees[0]}."
            : claims.Origin is { } origin && !origin.TrimEnd('/').Equals(settings.OriginOf(request), StringComparison.OrdinalIgnoreCase)
                ? $"This token is for another shop. The origin here is {settings.OriginOf(request)}."
            : token.HasExpired(now) ? "This token has expired."
            : claims.TokenId == TokenClaims.SessionId && (claims.ExpiresAt == 0 || claims.ExpiresAt > (now + TokenClaims.MaxSession + Skew).ToUnixTimeMilliseconds())
                ? $"A token with the id {TokenClaims.SessionId} must expire within 24 hours."
            : !await token.CheckSignatureAsync(signatures) ? "This token was not signed by the wallet that it names."
            : null;
        return problem is null ? null : Answer.Error(401, "INVALID_KEY", $"{problem} {Remedy}").With("WWW-Authenticate", "Bearer");
    }

    public async Task<Answer> DescribeAsync(HttpRequest request) => Address.OfAny(request.Query["address"].ToString().Trim()) is { } wallet
        ? Terms(request, await accounts.FindAsync(Account.IdOfWallet(wallet.Lower)))
        : throw new InputException("address", "address must be the wallet's address. Add ?address=0x and its 40 hex digits, or a Solana address.");

    public async Task<Answer> RevokeAsync(HttpRequest request)
    {
        var order = Read(await RequestBody.ReadTextAsync(request, MaxBodyBytes));
        var message = TokenRevocation.Message(settings.OriginOf(request), order.Address, order.Generation, order.TokenId);
        if (!await signatures.SignedMessageAsync(order.Address.Lower, message, order.Signature.ToWire()))
        {
            return Answer.Error(403, "INVALID_SIGNATURE", $"The wallet must sign this text: {Encoding.UTF8.GetString(message)}", "signature");
        }

        // A revocation must outlast an empty balance, so it makes the account. Wallets cost nothing to make, hence the quota.
        var id = Account.IdOfWallet(order.Address.Lower);
        var quota = new Quota($"revocations {Caller.Of(request, settings.ClientAddressHeader).Address}", NewAccountsPerDay, TimeSpan.FromDays(1));
        if (await accounts.FindAsync(id) is null && await quotas.TakeAsync(quota) is { Id: null } use)
        {
            return Trials.UsedUp(use, $"An address may revoke for {NewAccountsPerDay} wallets a day that have never had a balance.");
        }

        var after = await accounts.ChangeAsync(id, account => TokenState.Of(account).Revoke(order.Generation, order.TokenId) is { } tokens
            ? (account ?? new Account { Id = id, CreatedAt = time.GetUtcNow() }) with { Tokens = tokens }
            : account);
        return TokenState.Of(after).Generation is var current && order.Generation > current
            ? Answer.Error(409, "WRONG_GENERATION", $"Nothing was revoked. The wallet's generation is {current}; sign for that.", "generation")
            : Terms(request, after);
    }

    private static TokenRevocation Read(byte[] body)
    {
        const string Fix = """Send {"address": "0x…", "generation": 0, "signature": "0x…"}, with a "tokenId" from 0 to 254 to revoke only that token.""";
        try
        {
            return JsonSerializer.Deserialize<TokenRevocation>(body, WalletToken.Json) is { Generation: >= 0, TokenId: not TokenClaims.SessionId } order ? order : throw new JsonException();
        }
        catch (JsonException)
        {
            throw new InputException(null, $"The body is not a revocation. {Fix}");
        }
    }

    private Answer Terms(HttpRequest request, Account? account)
    {
        var (generation, revoked) = TokenState.Of(account);
        return Answer.Json(200, JsonSerializer.SerializeToNode(new TokenTerms(_payees[0], settings.OriginOf(request), generation, revoked), WalletToken.Json)!);
    }
}
