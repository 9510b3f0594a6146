using System.Buffers.Binary;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Many calls as one through Multicall3's <c>aggregate3</c>, each allowed to fail by itself unless they are all or nothing.</summary>
internal sealed class Multicall(EvmChain chain)
{
    private const int Word = AbiWriter.WordSize;

    private static readonly byte[] Aggregate3 = AbiWriter.Selector("aggregate3((address,bool,bytes)[])");

    private bool? _deployed;

    public static Address Address { get; } = Address.Parse("0xcA11bde05977b3631167028862bE2a173976CA11");

    public static Call Encode(IReadOnlyList<Call> calls, bool allOrNothing = false)
    {
        var abi = new AbiWriter().Raw(Aggregate3).Word(Word).Word(calls.Count);
        var offset = calls.Count * Word;
        foreach (var call in calls)
        {
            abi.Word(offset);
            offset += (4 * Word) + AbiWriter.Padded(call.Data.Length);
        }

        foreach (var call in calls)
        {
            abi.Word(call.To).Word(allOrNothing ? 0 : 1).Word(3 * Word).Bytes(call.Data);
        }

        return new Call(Address, abi.ToArray());
    }

    /// <exception cref="ChainUnavailableException">The bytes are not <paramref name="count"/> results.</exception>
    public static CallResult[] Decode(byte[] data, int count)
    {
        var items = Number(0) + Word;
        var results = Number(items - Word) == count ? new CallResult[count] : throw RpcValues.Garbled();
        for (var i = 0; i < count; i++)
        {
            var item = items + Number(items + (i * Word));
            var bytes = item + Number(item + Word);
            results[i] = new CallResult(Number(item) == 1, Slice(bytes + Word, Number(bytes)).ToArray());
        }

        return results;

        ReadOnlySpan<byte> Slice(long start, long length) => start + length <= data.Length ? data.AsSpan((int)start, (int)length) : throw RpcValues.Garbled();

        long Number(long start) => Slice(start, Word) is var word && !word[..^4].ContainsAnyExcept((byte)0)
            ? BinaryPrimitives.ReadUInt32BigEndian(word[^4..])
            : throw RpcValues.Garbled();
    }

    public async ValueTask<bool> IsDeployedAsync() => _deployed ??= await chain.HasCodeAsync(Address);

    /// <summary>
    /// Runs the calls in order, on the newest state unless a block is named. If they exhaust the gas, all are reported as failed.
    /// On a chain without Multicall3 each runs by itself.
    /// </summary>
    public async Task<CallResult[]> CallAsync(IReadOnlyList<Call> calls, long gas, long? block = null)
    {
        if (calls.Count == 1 || !await IsDeployedAsync())
        {
            return await Task.WhenAll(calls.Select(call => chain.CallAsync(call, gas, block)));
        }

        var result = await chain.CallAsync(Encode(calls), gas, block);
        return result.Success ? Decode(result.Data, calls.Count) : [.. calls.Select(_ => result)];
    }
}
