using Tollgate.Protocol;

namespace Tollgate.Ledger;

internal enum LinkProvider
{
    Page,
    Stripe,
}

/// <summary>A call that waits for a person to pay. The money goes to an account of its own, from which the run is then paid.</summary>
internal sealed record PayLink
{
    /// <summary>Of the link and of its account. It is in the link's URL, so it entitles nobody to anything but paying.</summary>
    public required string Id { get; init; }

    public required string Tool { get; init; }

    /// <summary>Of the input as it was understood.</summary>
    public required string InputHash { get; init; }

    public required Usd Price { get; init; }

    public required DateTimeOffset PayBy { get; init; }

    /// <summary>When the arguments or the result go. The money stays.</summary>
    public required DateTimeOffset KeepUntil { get; init; }

    public required LinkProvider Provider { get; init; }

    public required Checkout Checkout { get; init; }

    /// <summary>The money has been seen in the account.</summary>
    public bool IsPaid { get; init; }

    /// <summary>The question that an instance has put to the client and is waiting on.</summary>
    public LinkPrompt? Prompt { get; init; }

    public LinkRun? Run { get; init; }

    /// <summary>Set once <see cref="Run"/> has stored its result.</summary>
    public string? ResultType { get; init; }
}

/// <summary>Where a person pays, how much, and the provider's own name for it.</summary>
internal sealed record Checkout(string Url, Usd Amount, string? Reference = null);

/// <param name="Id">The JSON-RPC request's id.</param>
/// <param name="Accepted">Null until the client replies.</param>
internal sealed record LinkPrompt(string Id, bool? Accepted = null);

/// <summary>The right to run the call, which lapses if its instance dies.</summary>
internal sealed record LinkRun(string Id, DateTimeOffset Until);
