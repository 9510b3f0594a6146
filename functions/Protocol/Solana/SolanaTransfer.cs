using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Tollgate.Protocol;

/// <summary>
/// A transaction of the one shape that a fee payer can safely sign: a compute limit, a compute price, one TransferChecked
/// signed by its payer, then only memos and Lighthouse assertions. No instruction is given the fee payer's account.
/// </summary>
internal sealed class SolanaTransfer
{
    /// <summary>One network packet.</summary>
    public const int MaxBytes = 1232;

    public const int MaxMemoBytes = 256;

    /// <summary>In millionths of a lamport for a compute unit.</summary>
    public const ulong MaxComputePrice = 5_000_000;

    private const int Signers = 2;
    private const int MinInstructions = 3;
    private const int MaxInstructions = 7;
    private const long LamportsPerSignature = 5000;
    private const byte SetComputeLimit = 2;
    private const byte SetComputePrice = 3;
    private const byte TransferChecked = 12;

    private readonly byte[] _signed;
    private readonly byte[] _payerSignature;
    private readonly SolanaMessage _message;

    private SolanaTransfer(byte[] signed, byte[] payerSignature, SolanaMessage message)
    {
        (_signed, _payerSignature, _message) = (signed, payerSignature, message);
        if (message.Instructions is not [var limit, var price, var transfer, ..] || message.Instructions.Count > MaxInstructions)
        {
            throw new WireException(SolanaReasons.InstructionCount, $"The transaction must have {MinInstructions} to {MaxInstructions} instructions: a compute limit, a compute price, the transfer, then any memos.");
        }

        PriorityFee = ReadPriorityFee(limit, price);
        if (!SolanaPrograms.IsToken(ProgramOf(transfer)) || transfer is not { Data: [TransferChecked, ..] and { Length: 10 }, Accounts: [var source, var mint, var destination, var authority] })
        {
            throw new WireException(SolanaReasons.NoTransfer, "The third instruction must be a TransferChecked of the Token or Token-2022 program, with four accounts.");
        }

        (TokenProgram, Source, Mint, Destination, Payer) = (ProgramOf(transfer), message.Accounts[source], message.Accounts[mint], message.Accounts[destination], message.Accounts[authority]);
        Amount = new Amount(BinaryPrimitives.ReadUInt64LittleEndian(transfer.Data.AsSpan(1)));
        CheckTheRest();
    }

    public Address FeePayer => _message.Accounts[0];

    public Address Blockhash => _message.Blockhash;

    public Address Payer { get; }

    public Address TokenProgram { get; }

    public Address Mint { get; }

    /// <summary>A token account, not its owner.</summary>
    public Address Source { get; }

    /// <inheritdoc cref="Source"/>
    public Address Destination { get; }

    public Amount Amount { get; }

    /// <summary>In lamports.</summary>
    public long PriorityFee { get; }

    /// <summary>All that the fee payer is charged, in lamports.</summary>
    public long Fee => (Signers * LamportsPerSignature) + PriorityFee;

    public IEnumerable<byte[]> Memos => _message.Instructions.Where(call => ProgramOf(call) == SolanaPrograms.Memo).Select(call => call.Data);

    /// <summary>The transaction as a buyer sends it. The fee payer's place is blank, whatever the buyer left there.</summary>
    public Signature Proof => Signature.FromBytes(With(new byte[SolanaKey.SignatureSize]));

    /// <summary>What the payer signed, and their signature.</summary>
    public (byte[] Message, byte[] Signature) Signed => (_signed, _payerSignature);

    public bool IsSignedByPayer => SolanaKey.Verifies(Payer, _signed, _payerSignature);

    /// <exception cref="WireException">It is not base64 of a transaction of this shape.</exception>
    public static SolanaTransfer Read(string base64)
    {
        Span<byte> bytes = stackalloc byte[MaxBytes];
        return Convert.TryFromBase64String(base64, bytes, out var length) ? Read(bytes[..length]) : throw SolanaMessage.Malformed($"is not base64 of at most {MaxBytes} bytes");
    }

    /// <summary>Reads a <see cref="Proof"/>.</summary>
    public static SolanaTransfer Of(Signature proof) => Read(proof.ToBytes());

    /// <exception cref="WireException">It is not a transaction of this shape.</exception>
    public static SolanaTransfer Read(ReadOnlySpan<byte> bytes)
    {
        var start = bytes is [var count, ..] ? 1 + (count * SolanaKey.SignatureSize) : 1;
        var signed = start <= bytes.Length ? bytes[start..].ToArray() : throw SolanaMessage.Malformed("is cut short");
        var message = SolanaMessage.Read(signed);
        return message.Signers == bytes[0]
            ? new(signed, bytes[(start - SolanaKey.SignatureSize)..start].ToArray(), message)
            : throw SolanaMessage.Malformed("does not have one place for each signer");
    }

    /// <summary>A buyer's transaction, with the compute budget that the stock client asks for. The memo makes it differ from any other.</summary>
    public static SolanaMessage Draft(Address payer, Address feePayer, Address payTo, Token token, Address tokenProgram, ulong amount, Address blockhash, byte[] memo)
    {
        var (limit, price, transfer) = (new byte[5], new byte[9], new byte[10]);
        (limit[0], price[0], transfer[0], transfer[^1]) = (SetComputeLimit, SetComputePrice, TransferChecked, (byte)token.Decimals);
        BinaryPrimitives.WriteUInt32LittleEndian(limit.AsSpan(1), 20_000);
        BinaryPrimitives.WriteUInt64LittleEndian(price.AsSpan(1), 1);
        BinaryPrimitives.WriteUInt64LittleEndian(transfer.AsSpan(1), amount);
        Address[] accounts =
        [
            feePayer, payer, SolanaPrograms.TokenAccount(payer, token.Address, tokenProgram), SolanaPrograms.TokenAccount(payTo, token.Address, tokenProgram),
            token.Address, SolanaPrograms.ComputeBudget, tokenProgram, SolanaPrograms.Memo,
        ];
        return new(Versioned: true, Signers, ReadOnlySigners: 1, ReadOnlyOthers: 4, accounts, blockhash, [new(5, [], limit), new(5, [], price), new(6, [2, 4, 3, 1], transfer), new(7, [], memo)]);
    }

    /// <exception cref="WireException">The message is not of this shape.</exception>
    public static SolanaTransfer Sign(SolanaMessage message, SolanaKey payer)
    {
        var signed = message.ToBytes();
        return new(signed, payer.Sign(signed), SolanaMessage.Read(signed));
    }

    public bool Pays(Address owner) => Destination == SolanaPrograms.TokenAccount(owner, Mint, TokenProgram);

    /// <summary>
    /// In the terms that all payments share. The nonce is the message's hash, by which validators too know a repeat. No time
    /// is stated, since a blockhash does not say when it ends. A transaction names only the payee's token account, so that
    /// stands as the recipient unless it is <paramref name="payTo"/>'s.
    /// </summary>
    public Authorization ToAuthorization(Address? payTo = null) =>
        new(Payer, payTo is { } owner && Pays(owner) ? owner : Destination, Amount, default, default, Bytes32.FromBytes(SHA256.HashData(_signed)));

    /// <summary>The transaction, ready to send, and its id. Every instance that has the key makes the same.</summary>
    public (TransactionId Id, byte[] Bytes) Complete(SolanaKey feePayer)
    {
        var signature = feePayer.Sign(_signed);
        return (TransactionId.OfSignature(signature), With(signature));
    }

    private byte[] With(byte[] feePayerSignature) => [Signers, .. feePayerSignature, .. _payerSignature, .. _signed];

    private Address ProgramOf(SolanaInstruction call) => _message.Accounts[call.Program];

    private long ReadPriorityFee(SolanaInstruction limit, SolanaInstruction price)
    {
        var units = ProgramOf(limit) == SolanaPrograms.ComputeBudget && limit.Data is [SetComputeLimit, ..] and { Length: 5 }
            ? BinaryPrimitives.ReadUInt32LittleEndian(limit.Data.AsSpan(1))
            : throw new WireException(SolanaReasons.ComputeLimit, "The first instruction must be SetComputeUnitLimit.");
        var each = ProgramOf(price) == SolanaPrograms.ComputeBudget && price.Data is [SetComputePrice, ..] and { Length: 9 }
            ? BinaryPrimitives.ReadUInt64LittleEndian(price.Data.AsSpan(1))
            : throw new WireException(SolanaReasons.ComputePrice, "The second instruction must be SetComputeUnitPrice.");
        return each <= MaxComputePrice
            ? (long)(((units * each) + 999_999) / 1_000_000)
            : throw new WireException(SolanaReasons.ComputePriceTooHigh, $"The compute price must be at most {MaxComputePrice} micro-lamports.");
    }

    private void CheckTheRest()
    {
        foreach (var (index, call) in _message.Instructions.Index().Skip(MinInstructions))
        {
            if (ProgramOf(call) != SolanaPrograms.Memo && ProgramOf(call) != SolanaPrograms.Lighthouse)
            {
                throw new WireException(SolanaReasons.UnknownInstruction(index), "Only Memo and Lighthouse instructions may follow the transfer.");
            }
        }

        if (Payer == FeePayer)
        {
            throw new WireException(SolanaReasons.FeePayerTransferring, "The fee payer cannot be the transfer's authority. Pay from your own token account.");
        }

        // Its signature would let that instruction spend from it.
        if (_message.Instructions.Any(call => call.Accounts.Contains((byte)0)))
        {
            throw new WireException(SolanaReasons.FeePayerInInstruction, "The fee payer pays the fee and nothing else. Leave it out of every instruction.");
        }

        if (_message.Signers != Signers || _message.Accounts[1] != Payer)
        {
            throw new WireException(
                _message.Signers > Signers ? SolanaReasons.ExcessiveSigners : SolanaReasons.Signature, "The transaction must have two signers: the fee payer, then the transfer's authority.");
        }
    }
}
