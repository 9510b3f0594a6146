using System.CommandLine;
using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary><c>tollgate verify-payment</c>: its arguments, and its report.</summary>
internal sealed class VerifyPaymentCommand : Command
{
    public const int Usage = 1;
    public const int Invalid = 2;

    private const int MaxSeconds = 365 * 24 * 3600;
    private const string Caveat = "This checks a signature, not funds or settlement, and cannot judge a contract wallet.";

    private static readonly JsonSerializerOptions Readable = new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly Argument<string> _header = new("header") { Description = "The value of PAYMENT-SIGNATURE or X-PAYMENT, or @FILE, or - for standard input.", DefaultValueFactory = _ => "-" };
    private readonly Option<string> _amount = new("--amount") { Description = "The exact price, in dollars or whole tokens.", Required = true };
    private readonly Option<string> _payTo = new("--pay-to") { Description = "The address that must be paid.", Required = true };
    private readonly Option<string> _network = new("--network") { Description = "The chain, as Base or eip155:8453.", Required = true };
    private readonly Option<string> _token = new("--token") { Description = "A token other than USDC, as ADDRESS/DECIMALS/NAME/VERSION. The last two are its EIP-712 domain." };
    private readonly Option<int?> _maxAge = new("--max-age") { Description = "Seconds since signing, which is taken to be the expiry less --offer-timeout." };
    private readonly Option<int> _offerTimeout = new("--offer-timeout") { Description = "The maxTimeoutSeconds of your offer.", DefaultValueFactory = _ => Offer.DefaultTimeoutSeconds };
    private readonly Option<string> _seen = new("--seen") { Description = "A file of seen nonces. A payment in it is refused, and a valid one is added." };

    /// <param name="openInput">Opens standard input.</param>
    /// <param name="time">The clock.</param>
    public VerifyPaymentCommand(Func<Stream> openInput, TimeProvider time)
        : base("verify-payment", $"Check an x402 payment header offline. {Caveat} Prints one JSON document.")
    {
        Arguments.Add(_header);
        foreach (var option in (Option[])[_amount, _payTo, _network, _token, _maxAge, _offerTimeout, _seen])
        {
            Options.Add(option);
        }

        SetAction(async (parsed, cancellation) =>
        {
            try
            {
                var expected = ReadExpected(parsed, time);
                var header = await HeaderInput.ReadAsync(parsed.GetRequiredValue(_header), openInput, cancellation);
                var result = await PaymentVerifier.VerifyAsync(header, expected, cancellation);
                parsed.InvocationConfiguration.Output.WriteLine(Report(result).ToJsonString(Readable));
                return result.IsValid ? 0 : Invalid;
            }
            catch (Exception error) when (error is ArgumentException or IOException or UnauthorizedAccessException or InvalidDataException)
            {
                parsed.InvocationConfiguration.Error.WriteLine(error.Message);
                return Usage;
            }
        });
    }

    private static JsonObject Report(PaymentVerification result) => result.IsValid
        ? new JsonObject
        {
            ["valid"] = true,
            ["payer"] = result.Payment.Payer.ToString(),
            ["nonce"] = result.Payment.Nonce,
            ["validUntil"] = result.Payment.ValidUntil.UtcDateTime,
            ["note"] = Caveat,
        }
        : new JsonObject
        {
            ["valid"] = false,
            ["failures"] = new JsonArray([.. result.Failures.Select(failure => new JsonObject { ["reason"] = failure.Reason, ["message"] = failure.Message })]),
            ["note"] = Caveat,
        };

    private static TimeSpan Seconds(int seconds, Option option) =>
        seconds is > 0 and <= MaxSeconds ? TimeSpan.FromSeconds(seconds) : throw new ArgumentException($"{option.Name} must be 1 to {MaxSeconds} seconds.");

    private static (PaymentAsset Asset, string Name, string Version) ReadToken(string network, string? text)
    {
        if (text is null)
        {
            return KnownNetwork.Find(PaymentAsset.ParseNetwork(network))?.Usdc is { HasDomain: true } usdc
                ? (new PaymentAsset(network, usdc.Address, usdc.Decimals), usdc.Name, usdc.Version)
                : throw new ArgumentException("This network's USDC is not known. Describe the token with --token.");
        }

        // A token's name may itself hold a slash.
        return text.Split('/') is [var contract, var digits, .. var words, { Length: > 0 } version] && string.Join('/', words) is { Length: > 0 } name
            && Address.TryParse(contract.Trim(), out var address) && int.TryParse(digits, CultureInfo.InvariantCulture, out var decimals)
            ? (new PaymentAsset(network, address, decimals), name, version)
            : throw new ArgumentException("--token must be ADDRESS/DECIMALS/NAME/VERSION, such as 0x60a3…db42/6/EURC/2.");
    }

    private ExpectedPayment ReadExpected(ParseResult parsed, TimeProvider time)
    {
        // No group separators: "0,10" must not be read as ten dollars.
        if (!decimal.TryParse(parsed.GetRequiredValue(_amount).Trim().TrimStart('$'), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var amount))
        {
            throw new ArgumentException("--amount must be a sum with a point, such as 0.25.");
        }

        if (!Address.TryParse(parsed.GetRequiredValue(_payTo).Trim(), out var payTo))
        {
            throw new ArgumentException("--pay-to must be an address: 0x and 40 hex digits.");
        }

        var (asset, name, version) = ReadToken(parsed.GetRequiredValue(_network).Trim(), parsed.GetValue(_token));
        return new ExpectedPayment(amount, payTo, asset, name, version)
        {
            MaxAge = parsed.GetValue(_maxAge) is { } age ? Seconds(age, _maxAge) : null,
            OfferTimeout = Seconds(parsed.GetValue(_offerTimeout), _offerTimeout),
            NonceSeen = parsed.GetValue(_seen) is { } path ? new SeenFile(path, time).SeenAsync : null,
            TimeProvider = time,
        };
    }
}
