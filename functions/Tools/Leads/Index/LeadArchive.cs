using System.IO.Compression;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>One whole index file, which never changes. <paramref name="Number"/> is one more than that of the edition it was made from.</summary>
internal sealed record Edition(string Id, long Number, int Parts, long Profiles, long Removals, bool IsSample, DateTimeOffset At);

/// <summary>The index in the ledger: its file in compressed parts, and one value that says which edition is current.</summary>
internal sealed class LeadArchive(ToolStorage storage)
{
    private const string HeadKey = "head";
    private const int PartBytes = 16 * 1024 * 1024;

    // For this long, a writer that has lost may still be uploading.
    private static readonly TimeSpan UploadTime = TimeSpan.FromHours(1);

    private readonly ToolStore _store = storage.Open("leads");

    public async Task<Edition?> CurrentAsync(CancellationToken cancellationToken) => (await _store.GetAsync<Head>(HeadKey, cancellationToken))?.Value.Current;

    /// <summary>Null when the edition was replaced meanwhile.</summary>
    public async Task<ScratchFile?> DownloadAsync(Edition edition, CancellationToken cancellationToken)
    {
        var (file, part) = (new ScratchFile(), 0);
        try
        {
            for (; part < edition.Parts && await _store.GetBlobAsync(KeyOf(edition, part), cancellationToken) is { } packed; part++)
            {
                await using var content = new GZipStream(new MemoryStream(packed), CompressionMode.Decompress);
                await content.CopyToAsync(file.Content, cancellationToken);
            }

            return part == edition.Parts ? file
                : (await CurrentAsync(cancellationToken))?.Id != edition.Id ? null
                : throw new ToolException("A part of the lead index is missing from the ledger. The seller must restore its blobs from a backup.", 500);
        }
        finally
        {
            if (part < edition.Parts)
            {
                file.Dispose();
            }
        }
    }

    /// <summary>Makes the file the current edition and deletes all others. False when another writer came first.</summary>
    public async Task<bool> TryPublishAsync(Edition edition, Stream file, CancellationToken cancellationToken)
    {
        edition = edition with { Parts = (int)((file.Length + PartBytes - 1) / PartBytes) };

        // Noted before the upload, so that the next writer deletes what a crash leaves.
        if (!IsNext(await ChangeAsync(head => IsNext(head) && !head.Others.Contains(edition) ? head with { Others = [.. head.Others, edition] } : null)))
        {
            return false;
        }

        await UploadAsync(edition, file, cancellationToken);
        var after = await ChangeAsync(head => IsNext(head) ? new(edition, [.. head.Others.Append(head.Current).OfType<Edition>().Where(other => other != edition)]) : null);

        // An edition whose number has been taken can never become current.
        var dead = after.Others.Append(edition).Where(other => other.Number <= after.Current!.Number && other != after.Current).Distinct().ToList();
        foreach (var key in dead.SelectMany(other => Enumerable.Range(0, other.Parts).Select(part => KeyOf(other, part))))
        {
            await _store.DeleteBlobAsync(key, CancellationToken.None);
        }

        var done = dead.FindAll(other => other == edition || other.Number < edition.Number || other.At < edition.At - UploadTime);
        await ChangeAsync(head => head.Others.Intersect(done).Any() ? head with { Others = [.. head.Others.Except(done)] } : null);
        return after.Current == edition;

        bool IsNext(Head head) => edition.Number == (head.Current?.Number ?? 0) + 1;
    }

    private static string KeyOf(Edition edition, int part) => $"{edition.Id}.{part}";

    private async Task UploadAsync(Edition edition, Stream file, CancellationToken cancellationToken)
    {
        var buffer = new byte[Math.Min(file.Length, PartBytes)];
        file.Position = 0;
        for (var part = 0; part < edition.Parts; part++)
        {
            using var packed = new MemoryStream();
            await using (var packer = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
            {
                await packer.WriteAsync(buffer.AsMemory(0, await file.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancellationToken)), cancellationToken);
            }

            await _store.PutBlobAsync(KeyOf(edition, part), packed.GetBuffer().AsMemory(0, (int)packed.Length), cancellationToken);
        }
    }

    /// <summary>Returns the head as it then stands. A change of null leaves it alone.</summary>
    private async Task<Head> ChangeAsync(Func<Head, Head?> change)
    {
        while (true)
        {
            var stored = await _store.GetAsync<Head>(HeadKey, CancellationToken.None);
            var head = stored?.Value ?? new(null, []);
            var changed = change(head);
            if (changed is null || await _store.TrySetAsync(HeadKey, stored, changed))
            {
                return changed ?? head;
            }
        }
    }

    /// <param name="Current">What searches use.</param>
    /// <param name="Others">Every other edition that may have blobs: being uploaded, abandoned or replaced.</param>
    private sealed record Head(Edition? Current, IReadOnlyList<Edition> Others);
}
