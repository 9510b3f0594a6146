using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>A prepaid balance, of a key or of a wallet. One row holds all that a call must check, so one write decides it.</summary>
internal sealed record Account
{
    public required string Id { get; init; }

    public required DateTimeOffset CreatedAt { get; init; }

    public string? Name { get; init; }

    /// <summary>SHA-256 of the key that spends it. Null for a wallet's account, and once the key is revoked.</summary>
    public string? KeyHash { get; init; }

    /// <summary>When it ends unless it is funded first.</summary>
    public DateTimeOffset? ExpiresAt { get; init; }

    /// <summary>Money may be on its way, so the row outlasts <see cref="ExpiresAt"/>, and a late credit makes the key good again.</summary>
    public bool AwaitsMoney { get; init; }

    public DepositAddress? DepositAddress { get; init; }

    /// <summary>Of a wallet's account, once it has revoked a token.</summary>
    public TokenState? Tokens { get; init; }

    public Usd Credited { get; init; }

    /// <summary>What of <see cref="Credited"/> came by each network, in the order of first use.</summary>
    public IReadOnlyList<Funding> Fundings { get; init; } = [];

    public Usd Spent { get; init; }

    /// <summary>Set aside for calls that are running.</summary>
    public IReadOnlyList<Reservation> Reservations { get; init; } = [];

    /// <summary>One for each kind of entry that it has had.</summary>
    public IReadOnlyList<Journal> Journals { get; init; } = [];

    /// <summary>Addresses are compared in lower case, except Solana's.</summary>
    public static string IdOfWallet(string address) => $"w-{(address.StartsWith("0x", StringComparison.Ordinal) ? address.ToLowerInvariant() : address)}";

    public static bool IsOfWallet(string id) => id.StartsWith("w-", StringComparison.Ordinal);

    /// <summary>A reservation that has lapsed was left by a call that died, and holds nothing.</summary>
    public Usd AvailableAt(DateTimeOffset now) => Credited - Spent - new Usd(Reservations.Where(held => held.Until > now).Sum(held => held.Amount.Micros));

    public Journal JournalOf(EntryKind kind) => Journals.FirstOrDefault(journal => journal.Kind == kind) ?? new Journal(kind, 0, []);

    /// <summary>Books the entry, which is the only way in which the totals change.</summary>
    public Account With(Entry entry, DateTimeOffset now)
    {
        var journal = JournalOf(entry.Kind);
        var numbered = entry with { Number = Journals.Sum(each => each.Count) + 1, At = now };
        var booked = With(journal with { Recent = [.. journal.Recent, numbered] });
        return entry.IsCredit ? booked with { Credited = Credited + entry.Amount, Fundings = FundedBy(entry), ExpiresAt = null } : booked with { Spent = Spent + entry.Amount };
    }

    public Account With(Journal journal) => this with { Journals = [.. Journals.Where(other => other.Kind != journal.Kind), journal] };

    private Funding[] FundedBy(Entry credit) => Fundings.Any(funding => funding.Network == credit.Network)
        ? [.. Fundings.Select(funding => funding.Network == credit.Network ? funding with { Amount = funding.Amount + credit.Amount } : funding)]
        : [.. Fundings, new(credit.Network, credit.Amount)];
}

/// <summary>All that one network has brought to an account. Null stands for credits that came by no chain.</summary>
internal sealed record Funding(string? Network, Usd Amount);

/// <summary>The most that a running call can cost.</summary>
internal sealed record Reservation(string Id, Usd Amount, DateTimeOffset Until);

/// <summary>An account's entries of one kind. The newest are in its row, and the <paramref name="Filed"/> before them in pages.</summary>
internal sealed record Journal(EntryKind Kind, long Filed, IReadOnlyList<Entry> Recent)
{
    public long Count => Filed + Recent.Count;
}

internal enum EntryKind
{
    Deposit,
    Usage,
    Refund,
}

/// <summary>One movement of money. Its <paramref name="Key"/> names the cause, and one cause moves money once.</summary>
internal sealed record Entry(string Key, EntryKind Kind, Usd Amount, string Description)
{
    /// <summary>Its place among the account's entries, from 1.</summary>
    public long Number { get; init; }

    public DateTimeOffset At { get; init; }

    public Usage? Usage { get; init; }

    public string? Network { get; init; }

    public string? Transaction { get; init; }

    public bool IsCredit => Kind != EntryKind.Usage;
}

/// <summary>What a model was used for.</summary>
internal sealed record Usage(string Model, long InputTokens, long OutputTokens);

/// <summary>What an account is to get once a payment has settled.</summary>
internal sealed record Credit(string AccountId, EntryKind Kind, Usd Amount, string Description);
