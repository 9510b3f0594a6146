namespace Tollgate.Protocol;

/// <summary>
/// Checks an x402 payment header with no network. That proves a signature, not funds or settlement: the payer may hold
/// nothing, or have spent or cancelled the authorization. A contract wallet's signature cannot be judged offline, and is refused.
/// </summary>
public static class PaymentVerifier
{
    internal const string TooOld = "payment_too_old";
    internal const string AgeUnknown = "payment_age_unknown";

    // How far a payer's clock may run ahead of ours.
    private static readonly TimeSpan ClockSlack = TimeSpan.FromSeconds(30);

    /// <summary>Checks the value of a <c>PAYMENT-SIGNATURE</c> or <c>X-PAYMENT</c> header. A missing or malformed one is a failure, not an exception.</summary>
    /// <param name="header">Scheme <c>exact</c> by EIP-3009, in x402 v1 or v2.</param>
    /// <param name="expected">The seller's terms.</param>
    /// <param name="cancellationToken">Passed to <see cref="ExpectedPayment.NonceSeen"/>, whose exceptions are not caught.</param>
    public static async Task<PaymentVerification> VerifyAsync(string? header, ExpectedPayment expected, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(expected);
        PaymentPayload payload;
        try
        {
            payload = Read(header);
        }
        catch (WireException error)
        {
            return new PaymentVerification(error.Refusal);
        }

        List<Refusal> refusals = [.. CheckTerms(payload, expected), .. CheckTimes(payload.Authorization, expected)];
        if (refusals.Count > 0)
        {
            return new PaymentVerification(refusals);
        }

        // Last, or a forged header could use up the nonce of a real one.
        var payment = new VerifiedPayment(payload.Authorization);
        return expected.NonceSeen is { } seen && await seen(payment, cancellationToken).ConfigureAwait(false)
            ? new PaymentVerification(new Refusal(Reasons.NonceUsed, "This payer's nonce has been seen before."))
            : new PaymentVerification(payment);
    }

    private static PaymentPayload Read(string? header)
    {
        var message = string.IsNullOrWhiteSpace(header) ? throw new WireException(Reasons.InvalidPayload, "The header is empty.") : X402Headers.Decode(header);
        return message.OptionalText("x402Version") is null && message.OptionalText("signature") is not null && message.OptionalText("amount") is not null
            ? throw new WireException(Reasons.InvalidPayload, "This is a signed note of amount, to and from, not an x402 payment. No token accepts it, so it can move "
                + "no funds, and the text that it signs is not specified. Pay with an x402 v1 or v2 client.")
            : PaymentPayload.Read(message) is { Method: TransferMethod.Eip3009, IsTransferAuth: false } payload ? payload
            : throw new WireException(Reasons.Scheme, "Only scheme exact by EIP-3009 can be checked without a chain. Ask a facilitator to verify this payment.");
    }

    private static IEnumerable<Refusal> CheckTerms(PaymentPayload payload, ExpectedPayment expected)
    {
        var (token, authorization) = (expected.Token, payload.Authorization);
        if (payload.Network != token.Network)
        {
            yield return new(Reasons.NetworkMismatch, $"It is for {payload.Network}, not {token.Network}.");
        }
        else if (payload.Asset is { } asset && asset != token.Address)
        {
            yield return new(Reasons.UnsupportedAsset, $"It is in the token {asset}, not {token.Address}.");
        }
        else if (payload.Signature.ToBytes() is var signature && Ecdsa.Recover(token.Digest(authorization), signature) != authorization.From)
        {
            yield return new(
                Ecdsa.HasHighS(signature) ? Reasons.NonCanonicalSignature : Reasons.Signature,
                $"It is not signed by the key of {authorization.From} in the domain \"{token.Name}\", version \"{token.Version}\", as 65 bytes with "
                + "low s and v of 27 or 28. If the payer is a contract wallet, only the chain can judge it: ask a facilitator.");
        }

        if (authorization.To != expected.PayTo)
        {
            yield return new(Reasons.RecipientMismatch, $"It pays {authorization.To}, not {expected.PayTo}.");
        }

        if (authorization.Value != expected.Units)
        {
            yield return new(Reasons.ValueMismatch, $"It is for {authorization.Value} units, not exactly {expected.Units} ({expected.Units.ToTokens(token.Decimals)} tokens).");
        }
    }

    private static IEnumerable<Refusal> CheckTimes(Authorization authorization, ExpectedPayment expected)
    {
        var now = expected.TimeProvider.GetUtcNow();
        if (authorization.Starts() >= now)
        {
            yield return new(Reasons.ValidAfter, $"It is not valid until after {authorization.Starts():u}.");
        }

        // validAfter tells nothing, being 0 in v2, and the header's echo of the timeout is not signed.
        var age = now - (authorization.Expires() - expected.OfferTimeout);
        if (authorization.Expires() <= now)
        {
            yield return new(Reasons.ValidBefore, $"It expired at {authorization.Expires():u}.");
        }
        else if (age > expected.MaxAge)
        {
            yield return new(TooOld, $"Going by its expiry and an offer timeout of {expected.OfferTimeout.TotalSeconds:0} seconds, "
                + $"it was signed {age.TotalSeconds:0} seconds ago. The limit is {expected.MaxAge.Value.TotalSeconds:0}.");
        }
        else if (expected.MaxAge is not null && age < -ClockSlack)
        {
            // Otherwise a distant expiry would keep a header young for ever.
            yield return new(AgeUnknown, $"It lasts until {authorization.Expires():u}, longer than the offer timeout of {expected.OfferTimeout.TotalSeconds:0} seconds "
                + "allows, so its age cannot be told. Check that timeout and both clocks.");
        }
    }
}
