using System.Security.Cryptography;
using System.Text.Json;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>
/// Payments that may have been taken and have bought nothing yet. A client that gave up on a call
/// usually makes it again, and that repeat must carry the first payment instead of a second.
/// </summary>
internal sealed class OpenPayments(TimeProvider time)
{
    public const int Capacity = 1024;

    /// <summary>For how long after a payment has expired a seller may still hold its result.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(10);

    private readonly Lock _lock = new();
    private readonly List<(string Call, SentPayment Payment)> _open = [];

    /// <summary>Hands a payment to one repeat only, since two calls at once are two purchases.</summary>
    public SentPayment? Take(ToolCall call)
    {
        var key = KeyOf(call);
        lock (_lock)
        {
            _open.RemoveAll(entry => entry.Payment.Authorization.Expires() + Grace < time.GetUtcNow());
            var found = _open.Find(entry => entry.Call == key);
            _open.Remove(found);
            return found.Payment;
        }
    }

    /// <summary>True if the call's payment is still open, and so was kept.</summary>
    public bool Keep(ToolCall call, PayReport report)
    {
        if (report is not { Sent: { Refused: false } payment } || report is not ({ Exit: PayExit.Unconfirmed } or { Exit: PayExit.Failed, Receipt: not null }))
        {
            return false;
        }

        var key = KeyOf(call);
        lock (_lock)
        {
            _open.Add((key, payment));
            _open.RemoveRange(0, Math.Max(0, _open.Count - Capacity));
            return true;
        }
    }

    // The order of the arguments counts, as it may in the seller's own comparison of the two requests.
    private static string KeyOf(ToolCall call) => Convert.ToHexString(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(call)));
}
