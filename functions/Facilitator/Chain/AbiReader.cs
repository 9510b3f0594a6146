using System.Numerics;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Reads the fields of an ABI tuple by their place. Whatever points outside the data counts as a garbled reply.</summary>
internal readonly struct AbiReader(ReadOnlyMemory<byte> data)
{
    private const int Size = AbiWriter.WordSize;

    public ReadOnlySpan<byte> Word(int field) => field < data.Length / Size ? data.Span.Slice(field * Size, Size) : throw RpcValues.Garbled();

    public Address Address(int field) => Protocol.Address.FromBytes(Word(field));

    public bool Flag(int field) => Word(field)[^1] == 1;

    /// <summary>A tuple that holds a string or the like, and so stands apart.</summary>
    public AbiReader Tuple(int field) => new(data[Bounded(field)..]);

    /// <summary>A <c>bytes</c> or a <c>string</c>.</summary>
    public byte[] Bytes(int field)
    {
        var (length, rest) = Counted(field);
        return length <= rest.Length ? rest[..length].ToArray() : throw RpcValues.Garbled();
    }

    /// <summary>An array of such tuples as <see cref="Tuple"/> reads.</summary>
    public IEnumerable<AbiReader> Items(int field)
    {
        var (count, rest) = Counted(field);
        return Enumerable.Range(0, count).Select(new AbiReader(rest).Tuple);
    }

    private (int Count, ReadOnlyMemory<byte> After) Counted(int field)
    {
        var tail = data[Bounded(field)..];
        return (new AbiReader(tail).Bounded(0), tail[Size..]);
    }

    private int Bounded(int field) => new BigInteger(Word(field), isUnsigned: true, isBigEndian: true) is var size && size <= data.Length ? (int)size : throw RpcValues.Garbled();
}
