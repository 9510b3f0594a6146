namespace Tollgate.Protocol;

/// <summary>A call to a program. The program and its accounts are places in the message's list of accounts.</summary>
internal sealed record SolanaInstruction(byte Program, byte[] Accounts, byte[] Data);

/// <summary>What a transaction's signers sign, in the legacy format or version 0. The signers lead its accounts, the fee payer first.</summary>
internal sealed record SolanaMessage(
    bool Versioned, byte Signers, byte ReadOnlySigners, byte ReadOnlyOthers, IReadOnlyList<Address> Accounts, Address Blockhash, IReadOnlyList<SolanaInstruction> Instructions)
{
    private const byte Version0 = 0x80;

    /// <summary>Takes only the one encoding that validators take, so that what is checked here is what they run.</summary>
    /// <exception cref="WireException">It is malformed, or uses lookup tables.</exception>
    public static SolanaMessage Read(ReadOnlySpan<byte> bytes)
    {
        var versioned = bytes is [>= Version0, ..];
        if (versioned && Take(ref bytes, 1)[0] != Version0)
        {
            throw Malformed("is of a version other than legacy or 0");
        }

        var header = Take(ref bytes, 3);
        var accounts = new List<Address>();
        for (var left = TakeCount(ref bytes); left > 0; left--)
        {
            accounts.Add(Address.OfSolana(Take(ref bytes, Address.SolanaSize)));
        }

        var blockhash = Address.OfSolana(Take(ref bytes, Address.SolanaSize));
        var instructions = new List<SolanaInstruction>();
        for (var left = TakeCount(ref bytes); left > 0; left--)
        {
            instructions.Add(new(Take(ref bytes, 1)[0], TakeList(ref bytes), TakeList(ref bytes)));
        }

        if (versioned && TakeCount(ref bytes) > 0)
        {
            throw new WireException(SolanaReasons.LookupTables, "The transaction uses address lookup tables. List every account in the message itself.");
        }

        return !bytes.IsEmpty ? throw Malformed("has bytes after its end")
            : header[1] >= header[0] || header[0] + header[2] > accounts.Count ? throw Malformed("has a header that does not fit its accounts")
            : accounts.Distinct().Count() != accounts.Count ? throw Malformed("lists an account twice")
            : instructions.Exists(call => call.Accounts.Append(call.Program).Max() >= accounts.Count) ? throw Malformed("uses an account that it does not list")
            : new(versioned, header[0], header[1], header[2], accounts, blockhash, instructions);
    }

    public static WireException Malformed(string fault) => new(SolanaReasons.Undecodable, $"The transaction {fault}. Send it as an x402 client for Solana builds it.");

    public byte[] ToBytes() =>
    [
        .. Versioned ? (byte[])[Version0] : [], Signers, ReadOnlySigners, ReadOnlyOthers,
        .. Count(Accounts.Count), .. Accounts.SelectMany(account => account.ToBytes()), .. Blockhash.ToBytes(),
        .. Count(Instructions.Count),
        .. Instructions.SelectMany(call => (byte[])[call.Program, .. Count(call.Accounts.Length), .. call.Accounts, .. Count(call.Data.Length), .. call.Data]),
        .. Versioned ? Count(0) : [],
    ];

    private static byte[] Count(int count) => count < 0x80 ? [(byte)count] : [(byte)(count | 0x80), (byte)(count >> 7)];

    // Seven bits a byte. Two bytes count more than a transaction can hold.
    private static int TakeCount(ref ReadOnlySpan<byte> bytes) =>
        Take(ref bytes, 1)[0] is var low && low < 0x80 ? low
        : Take(ref bytes, 1)[0] is > 0 and < 0x80 and var high ? (low & 0x7f) | (high << 7)
        : throw Malformed("has a length that is not in its shortest form");

    private static byte[] TakeList(ref ReadOnlySpan<byte> bytes)
    {
        var count = TakeCount(ref bytes);
        return Take(ref bytes, count).ToArray();
    }

    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> bytes, int count)
    {
        var taken = count <= bytes.Length ? bytes[..count] : throw Malformed("is cut short");
        bytes = bytes[count..];
        return taken;
    }
}
