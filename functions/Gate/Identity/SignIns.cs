using System.Security.Cryptography;
using System.Text;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Finds out whose wallet is calling, from whichever kind of proof the call carries.</summary>
internal sealed class SignIns(WalletSignatures signatures, UsedProofs used, Challenges challenges, PaymentBook payments, TimeProvider time)
{
    // Callers' clocks may run ahead of ours by this much.
    private static readonly TimeSpan Skew = TimeSpan.FromMinutes(1);

    private static readonly Answer Used = Challenges.Refuse("SIGN_IN_USED", "This sign-in has opened a call already. Sign a new one.");

    private static readonly Answer Public = Answer.Error(
        409, "PAYMENT_ALREADY_USED", "This payment's result was collected, and anyone can read the payment on the chain. To collect it again, sign in as its payer too.");

    /// <summary>Where callers reach the shop. A Host header need not make a URL.</summary>
    public static Uri AddressOf(Visit visit) => Uri.TryCreate(visit.Get<TollgateSettings>().OriginOf(visit.Request), UriKind.Absolute, out var url)
        ? url
        : throw new InputException(null, "The Host header must name this shop.");

    /// <summary>Admits a caller who proves a wallet, and sets <see cref="Visit.Wallet"/>.</summary>
    /// <param name="visit">The call.</param>
    /// <param name="network">The only chain that matters, if there is one.</param>
    public async ValueTask<Admission> AdmitAsync(Visit visit, Network? network)
    {
        var due = visit.NeedsPaymentToo && await visit.QuoteAsync() is { Price: > 0 } quote ? quote : null;
        var payment = Read(visit.Call.Payment);
        var isZero = payment?.Authorization.Value.Units.IsZero == true;
        visit.Payment = isZero ? null : visit.Payment;

        // A payment proves a wallet only by being collected. Otherwise one that was copied from the chain would do.
        var pays = due is not null && visit.Payment is not null;
        try
        {
            var proofs = await ShownAsync(visit) ?? (payment is not null && (isZero || pays) ? [Proof.OfPayment(payment, visit.Listing.BaseQuote)] : null);
            return proofs is null
                ? challenges.Ask(visit, due, anyChain: network is null)
                : await JudgeAsync(visit, await SignedAsync(proofs, network), pays ? NameOf(payment, visit.Payment!) : null);
        }
        catch (WireException error)
        {
            return new Admission.Refused(Challenges.Refuse("INVALID_SIGN_IN", error.Message));
        }
    }

    private static PaymentPayload? Read(string? header)
    {
        try
        {
            return header is null ? null : PaymentPayload.Read(X402Headers.Decode(header));
        }
        catch (WireException)
        {
            // It proves nothing. Whatever collects payments says what is wrong with it.
            return null;
        }
    }

    private static string NameOf(PaymentPayload? payment, string header) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(payment is null ? header : $"{payment.Network}/{payment.Authorization.From.Lower}/{payment.Authorization.Nonce}")));

    /// <summary>A caller chooses the Host header, so trusting it would admit a message that was signed for any site at all.</summary>
    private static Uri TrustedAddressOf(Visit visit) => AddressOf(visit) is var url && (visit.Get<TollgateSettings>().PublicUrl is not null || url.IsLoopback)
        ? url
        : throw new SettingsException([$"{visit.Tool.Name} cannot check whom a sign-in is meant for. Set Tollgate__PublicUrl."]);

    /// <summary>The readings of a proof that is not a payment. Null when the call has none.</summary>
    private static async ValueTask<Proof[]?> ShownAsync(Visit visit)
    {
        if (visit.Call.SignIn is { } answer)
        {
            return [Proof.OfAnswer(answer, TrustedAddressOf(visit))];
        }

        if (visit.Request.Headers.Authorization.ToString().Split(' ', 2, StringSplitOptions.TrimEntries) is [var scheme, .. var rest] && scheme.Equals(Proof.Scheme, StringComparison.OrdinalIgnoreCase))
        {
            return [Proof.OfSiwe(string.Concat(rest), TrustedAddressOf(visit))];
        }

        try
        {
            return ToolArgs.AreTakenBy(visit.Tool) && await visit.InputAsync() is SignedInput { StrawberrySignature.Length: > 0 } input
                ? ToolArgs.ProofsOf(input, visit.Listing, TrustedAddressOf(visit))
                : null;
        }
        catch (InputException) when (visit.Listing.IsPaid)
        {
            // A quote comes before validation.
            return null;
        }
    }

    /// <exception cref="WireException">The wallet signed none of them.</exception>
    private async ValueTask<Proof> SignedAsync(Proof[] readings, Network? network)
    {
        foreach (var proof in readings)
        {
            if (Address.TryParse(proof.Wallet, out var address)
                ? Signature.TryParse(proof.Signature, out var signature) && await signatures.SignedDigestAsync(address, proof.Signed, signature.ToBytes(), network)
                : WalletSignatures.SignedBySolana(proof.Wallet, proof.Signed, proof.Signature))
            {
                return proof;
            }
        }

        throw Proof.Invalid("The signature is not that wallet's. A smart wallet must be deployed, on a chain that this shop uses.");
    }

    private async ValueTask<Admission> JudgeAsync(Visit visit, Proof proof, string? payment)
    {
        // The pipeline checks a payment's times, and lets it be used once.
        if (proof.Payment is null)
        {
            await CheckTimesAsync(proof, payment);
        }
        else if (await IsPublicAsync(proof.Payment, visit.Listing.BaseQuote))
        {
            return new Admission.Refused(Public);
        }

        visit.Wallet = proof.Wallet;
        return new Admission.Admitted(payment is null ? null : PaymentAccess.Collect, proof.Payment is null ? TakeAsync : null);

        // Several rules of one call may rest on the same proof, and only the first takes it.
        async Task<Answer?> TakeAsync() => (visit.EndSignIn ??= await used.TakeAsync(proof, payment)) is null ? Used : null;
    }

    /// <exception cref="WireException">The proof is not good now.</exception>
    private async ValueTask CheckTimesAsync(Proof proof, string? payment)
    {
        var now = time.GetUtcNow();
        if (proof.Starts > now + Skew)
        {
            throw Proof.Invalid("The sign-in is not valid yet. Check your clock.");
        }

        if (proof.Expires > now + Proof.MaxLife + Skew)
        {
            throw Proof.Invalid($"The sign-in lasts too long. Let it expire within {Proof.MaxLife.TotalMinutes} minutes.");
        }

        // A settlement may outlast the proof that it began with.
        if (proof.Expires <= now && !(payment is not null && now < proof.Expires + UsedProofs.Afterlife && await used.GoesWithAsync(proof, payment)))
        {
            throw Proof.Invalid("The sign-in has expired. Sign a new one.");
        }
    }

    /// <summary>Whether all that the caller shows could have been read from the chain, and its payer has been served.</summary>
    private async Task<bool> IsPublicAsync(PaymentPayload payload, Quote quote) =>
        payload.Identifier is null
        && await payments.FindAsync(Payment.Of(quote.OfferFor(payload).Offer, payload).Id)
            is { Value: { State: PaymentState.Settled, Uncollected: false, Result: not null, Refund: null } };
}
