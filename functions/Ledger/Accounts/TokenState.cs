namespace Tollgate.Ledger;

/// <summary>Which of a wallet's tokens are revoked. Each change names the generation that it is for, so making it twice changes nothing.</summary>
/// <param name="Generation">Only tokens of this generation are good.</param>
/// <param name="Revoked">The ids within it that are not.</param>
internal sealed record TokenState(long Generation, IReadOnlyList<int> Revoked)
{
    public static TokenState Of(Account? account) => account?.Tokens ?? new(0, []);

    public bool Allows(long generation, int id) => generation == Generation && !Revoked.Contains(id);

    /// <summary>Revokes one token or, without an id, all of them. Null when there is nothing to change.</summary>
    public TokenState? Revoke(long generation, int? id) =>
        generation != Generation ? null
        : id is not { } one ? new(Generation + 1, [])
        : Revoked.Contains(one) ? null
        : this with { Revoked = [.. Revoked.Append(one).Order()] };
}
