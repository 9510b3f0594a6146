namespace Tollgate.Protocol;

/// <summary>What a payment header must promise. Every term is the seller's own, and none is taken from the header.</summary>
public sealed class ExpectedPayment
{
    private static readonly TimeSpan LongestSpan = TimeSpan.FromDays(365);

    /// <summary>A payment in Circle's USDC.</summary>
    /// <param name="amount">Exactly this many dollars.</param>
    /// <param name="payTo">Who must be paid.</param>
    /// <param name="network">Such as <c>Base</c> or <c>eip155:8453</c>. It is required, since test USDC is free.</param>
    /// <exception cref="ArgumentException">The network's USDC is not known, or cannot express the amount.</exception>
    public ExpectedPayment(decimal amount, Address payTo, string network)
        : this(amount, payTo, UsdcOn(network))
    {
    }

    /// <summary>A payment in any EIP-3009 token.</summary>
    /// <param name="amount">Exactly this many whole tokens.</param>
    /// <param name="payTo">Who must be paid.</param>
    /// <param name="asset">The token.</param>
    /// <param name="tokenName">The name in its EIP-712 domain.</param>
    /// <param name="tokenVersion">The version in its EIP-712 domain.</param>
    /// <exception cref="ArgumentException">The token cannot express the amount, or is USDC under another domain.</exception>
    public ExpectedPayment(decimal amount, Address payTo, PaymentAsset asset, string tokenName, string tokenVersion)
        : this(amount, payTo, Describe(asset, tokenName, tokenVersion))
    {
    }

    private ExpectedPayment(decimal amount, Address payTo, Token token)
    {
        Token = token;
        PayTo = payTo != default ? payTo : throw new ArgumentException("The payee cannot be the zero address.");
        Units = amount > 0 && Amount.TryFromTokens(amount, token.Decimals, out var units)
            ? units
            : throw new ArgumentException($"The amount must be above zero, with at most {token.Decimals} decimal places.");
    }

    /// <summary>
    /// How long ago the payment may have been signed: up to a year. The default is no limit but its own expiry. A payment
    /// holds no timestamp, so the time of signing is taken to be its expiry less <see cref="OfferTimeout"/>.
    /// </summary>
    public TimeSpan? MaxAge { get; init => field = value is { } age ? InRange(age) : null; }

    /// <summary>The <c>maxTimeoutSeconds</c> of the offer that was paid: up to a year. The default is Tollgate's own, 5 minutes.</summary>
    public TimeSpan OfferTimeout { get; init => field = InRange(value); } = TimeSpan.FromSeconds(Offer.DefaultTimeoutSeconds);

    /// <summary>
    /// Records the payer and nonce, and answers whether they were recorded before. It must do both in one atomic step, and
    /// is called only for a payment that is otherwise valid. Without it, one header passes any number of times.
    /// </summary>
    public Func<VerifiedPayment, CancellationToken, Task<bool>>? NonceSeen { get; init; }

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    internal Token Token { get; }

    internal Address PayTo { get; }

    internal Amount Units { get; }

    private static TimeSpan InRange(TimeSpan value) =>
        value > TimeSpan.Zero && value <= LongestSpan ? value : throw new ArgumentOutOfRangeException(nameof(value), value, "Use a time above zero and up to a year.");

    private static Token UsdcOn(string network) =>
        KnownNetwork.Find(PaymentAsset.ParseNetwork(network))?.Usdc is { HasDomain: true } usdc
        ? usdc
        : throw new ArgumentException($"USDC is known only on {string.Join(", ", KnownNetwork.WithEip3009.Select(known => known.Name))}. Describe the token in full.");

    private static Token Describe(PaymentAsset asset, string tokenName, string tokenVersion)
    {
        ArgumentNullException.ThrowIfNull(asset);
        ArgumentException.ThrowIfNullOrEmpty(tokenName);
        ArgumentException.ThrowIfNullOrEmpty(tokenVersion);
        return asset.Known is { } usdc && (usdc.Name, usdc.Version) != (tokenName, tokenVersion)
            ? throw new ArgumentException($"This token's domain has the name \"{usdc.Name}\" and the version \"{usdc.Version}\".")
            : new Token(asset.Network, asset.Address, tokenName, tokenVersion, asset.Decimals);
    }
}
