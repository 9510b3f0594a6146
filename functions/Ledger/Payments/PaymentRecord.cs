using Tollgate.Protocol;

namespace Tollgate.Ledger;

internal enum PaymentState
{
    /// <summary>Reserved for one request. Nothing has been sent to the chain, so the claim can still be released.</summary>
    Claimed,

    /// <summary>Committed: any instance may send it to the chain. The outcome is unknown.</summary>
    Settling,

    /// <summary>The chain shows the transfer. Final.</summary>
    Settled,

    /// <summary>We have stopped sending it. It becomes <see cref="Settled"/> if someone else still submits it.</summary>
    Failed,
}

/// <summary>One authorization, from its claim until it is swept. The gate and the facilitator share it, so it buys one thing once.</summary>
internal sealed record PaymentRecord
{
    public required Payment Payment { get; init; }

    public required PaymentState State { get; init; }

    public required DateTimeOffset ClaimedAt { get; init; }

    /// <summary>The hold that keeps this payment in the timer's sight until it is closed.</summary>
    public required string HoldId { get; init; }

    /// <summary>What was bought. Null when the payment came through the facilitator for another gate.</summary>
    public string? Tool { get; init; }

    /// <summary>Covers the tool, its input and the payment identifier; at the facilitator, the caller's key. A repeat must match it.</summary>
    public string? RequestHash { get; init; }

    /// <summary>Its row in the <see cref="IdentifierBook"/>, if it came with a payment identifier.</summary>
    public string? IdentifierKey { get; init; }

    /// <summary>How many runs were begun. More than one only after a crash, or a failed run that was paid for first.</summary>
    public int Runs { get; init; }

    /// <summary>Until when the current run belongs to the instance that began it.</summary>
    public DateTimeOffset LeaseUntil { get; init; }

    /// <summary>Until when some instance may be putting it into a transaction.</summary>
    public DateTimeOffset SendUntil { get; init; }

    /// <summary>The block at which it was verified, where its rail needs that to tell when it has expired.</summary>
    public long? VerifiedAt { get; init; }

    public StoredResult? Result { get; init; }

    /// <summary>Under <c>upto</c>, how much of the cap is taken. It is written no later than the commitment, and never changes after it. Null means all.</summary>
    public Amount? Charge { get; init; }

    /// <summary>What of the payment goes into a balance once it has settled: a top-up, or what the call did not use.</summary>
    public Credit? Credit { get; init; }

    /// <summary>What is queued for anchoring once it has settled and its result is collected.</summary>
    public Attestation? Attestation { get; init; }

    /// <summary>The licence that is issued once it has settled.</summary>
    public LicenceOrder? Licence { get; init; }

    /// <summary>Set with the result, and cleared by the first request to deliver it, just before it answers.</summary>
    public bool Uncollected { get; init; }

    /// <summary>Set when the time to collect is over. The buyer gets this in place of the result.</summary>
    public Credit? Refund { get; init; }

    public HostedAttempt? Hosted { get; init; }

    public Settlement? Settlement { get; init; }

    public Refusal? Failure { get; init; }

    /// <summary>When it became settled or failed. The receipt's key derives from it, so every instance writes the same receipt.</summary>
    public DateTimeOffset ClosedAt { get; init; }

    /// <summary>Until when a repeat is answered from this record.</summary>
    public DateTimeOffset KeepUntil { get; init; }

    /// <summary>Names the one request to the facilitator that was told of the success.</summary>
    public string? ReportedTo { get; init; }

    /// <summary>What settling this payment moves.</summary>
    public Amount Taken => Charge ?? Payment.Authorization.Value;

    public bool IsClosed => State is PaymentState.Settled or PaymentState.Failed;
}

/// <summary>A tool's answer: the bytes themselves, or the name of the blob that holds them.</summary>
internal sealed record StoredResult(ResultHead Head, byte[]? Inline, string? Blob)
{
    /// <summary>Stands for an answer that was streamed, and so cannot be given again.</summary>
    public static StoredResult Streamed { get; } = new(new ResultHead(null, Status: 0), [], null);

    public bool WasStreamed => Head.Status == 0;
}

/// <summary>All of an answer but its body.</summary>
internal sealed record ResultHead(string? ContentType, int Status = 200, IReadOnlyDictionary<string, string[]>? Headers = null);

/// <summary>Where the money moved.</summary>
/// <param name="Transaction">The transaction whose logs show the transfer.</param>
/// <param name="Block">Its block; null when only a hosted facilitator's word is known.</param>
/// <param name="GasFee">This payment's share of the fee in wei or lamports, when our relayer paid it.</param>
internal sealed record Settlement(TransactionId Transaction, long? Block = null, Amount? GasFee = null);

/// <summary>Written before a hosted facilitator is asked to settle, so that no other is asked while it may be acting.</summary>
/// <param name="Facilitator">Its origin and path.</param>
/// <param name="BusyUntil">Until when the instance that asked is still waiting for the reply.</param>
/// <param name="Transaction">The transaction it named, if any.</param>
internal sealed record HostedAttempt(string Facilitator, DateTimeOffset BusyUntil, Bytes32? Transaction = null);
