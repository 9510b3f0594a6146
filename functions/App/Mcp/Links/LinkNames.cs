using System.Buffers;
using System.Text.Json;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>The tools and the argument by which a client comes back with a payment, under PayMCP's names.</summary>
internal static class LinkNames
{
    public const string PaymentId = "payment_id";

    private const string Prefix = "confirm_";
    private const string Step = "payment";

    public static bool CanBeLinked(Listing listing) => listing.BaseQuote.Price > 0 && listing.Access.Leaves.Any(rule => rule is BalanceAccess);

    /// <summary>The tool of the two-step mode, or with a secret that of the dynamic mode.</summary>
    public static string ConfirmOf(string tool, LinkSecret? secret = null) => $"{Prefix}{tool}_{secret?.Text ?? Step}";

    /// <summary>The tool that a confirming tool's name is for, and any payment id in that name.</summary>
    public static (string Tool, string? PaymentId)? ReadConfirm(string name) =>
        name.StartsWith(Prefix, StringComparison.Ordinal) && name.LastIndexOf('_') is var at && at > Prefix.Length && name[(at + 1)..] is var last
            && (last == Step || LinkSecret.Parse(last) is not null)
            ? (name[Prefix.Length..at], last == Step ? null : last)
            : null;

    /// <summary>Takes <c>payment_id</c> out of the arguments. Models send an empty one, or null, for none.</summary>
    public static (string? PaymentId, byte[] Others) Split(byte[] arguments)
    {
        try
        {
            if (arguments.Length == 0 || JsonElement.Parse(arguments, ToolJson.Syntax) is not { ValueKind: JsonValueKind.Object } all || !all.TryGetProperty(PaymentId, out var id))
            {
                return (null, arguments);
            }

            var others = new ArrayBufferWriter<byte>();
            using (var writer = new Utf8JsonWriter(others, new() { Encoder = ToolJson.Options.Encoder }))
            {
                writer.WriteStartObject();
                all.EnumerateObject().Where(member => !member.NameEquals(PaymentId)).ToList().ForEach(member => member.WriteTo(writer));
                writer.WriteEndObject();
            }

            return (string.IsNullOrWhiteSpace(id.ToString()) ? null : id.ToString(), others.WrittenSpan.ToArray());
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            // The gate says what is wrong with them.
            return (null, arguments);
        }
    }
}
