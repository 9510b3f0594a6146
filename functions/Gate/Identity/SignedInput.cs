using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Tollgate.Gate;

/// <summary>
/// An input that callers can sign as EIP-712 <c>ToolArgs</c>, as the Strawberry kit does, to pass a rule that needs a wallet.
/// That signature covers only the arguments, so these add the signer, the audience and the time. A derived record's own
/// members must be required strings, whole numbers or booleans.
/// </summary>
public abstract record SignedInput
{
    /// <summary>Whom the caller claims to be. Rely on <see cref="ToolCall.Wallet"/>, which has been checked.</summary>
    [Description("The address of the wallet that signs.")]
    public required string Signer { get; init; }

    /// <summary>The shop's host and the tool's name, so that the signature is good nowhere else.</summary>
    [Description("This server's host and this tool's name, as in shop.example.com/tool_name.")]
    public required string Audience { get; init; }

    /// <summary>Unix seconds, at most an hour ahead.</summary>
    [Description("When the signature expires, in Unix seconds, at most an hour from now.")]
    public required long ExpiresAt { get; init; }

    /// <summary>Makes two calls with the same arguments differ.</summary>
    [Description("Any text that differs from call to call.")]
    [StringLength(128, MinimumLength = 1)]
    public required string Nonce { get; init; }

    /// <summary>The signature of all the other members.</summary>
    [Description("The EIP-712 signature of the other arguments.")]
    public string? StrawberrySignature { get; init; }

    /// <summary>The type's name alone, so that no log gets the signature.</summary>
    public sealed override string ToString() => GetType().Name;
}
