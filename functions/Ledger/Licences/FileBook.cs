using System.Security.Cryptography;
using System.Text;

namespace Tollgate.Ledger;

/// <summary>A file that is for rent. Each upload has a <paramref name="Blob"/> of its own, so a row never describes other bytes.</summary>
internal sealed record RentalFile(string Name, string? Description, decimal PricePerDay, IReadOnlyList<string> Modes, int Bytes, string Sha256, DateTimeOffset UploadedAt, string Blob);

/// <summary>The files that the operator has uploaded. They are few enough for one partition, which is also their list.</summary>
internal sealed class FileBook(ILedgerStore store)
{
    public const int MaxFiles = 1000;

    private const string Table = "files";
    private const string Partition = "all";

    public static string NewBlobName() => $"file-{RandomNumberGenerator.GetHexString(32, lowercase: true)}";

    public async Task<RentalFile?> FindAsync(string name) => (await store.FindAsync<RentalFile>(RowOf(name)))?.Value;

    public async Task<List<RentalFile>> ListAsync() =>
        await store.ListAsync<RentalFile>(new RowRange(Table, Partition)).Select(row => row.Value).OrderBy(file => file.Name, StringComparer.Ordinal).ToListAsync();

    /// <summary>Null when there is no such file.</summary>
    public async Task<byte[]?> ReadAsync(string name, CancellationToken cancellationToken)
    {
        // An upload may replace the blob between the two reads.
        for (string? missing = null; await FindAsync(name) is { } file; missing = file.Blob)
        {
            if (await store.GetBlobAsync(file.Blob, cancellationToken) is { } content)
            {
                return content;
            }

            if (file.Blob == missing)
            {
                throw new LedgerUnavailableException($"The blob {file.Blob} that holds a file is missing. Upload the file again.");
            }
        }

        return null;
    }

    /// <summary>Adds the file, or replaces the one of its name.</summary>
    public async Task PutAsync(RentalFile file, byte[] content)
    {
        await store.PutBlobAsync(file.Blob, content, CancellationToken.None);
        Stored<RentalFile>? old;
        do
        {
            old = await store.FindAsync<RentalFile>(RowOf(file.Name));
        }
        while (old?.Value.Blob != file.Blob && await (old is null ? store.TryAddAsync(RowOf(file.Name), file) : store.TryUpdateAsync(old, file)) is null);

        if (old is not null && old.Value.Blob != file.Blob)
        {
            await store.DeleteBlobAsync(old.Value.Blob, CancellationToken.None);
        }
    }

    /// <summary>False when there was no such file.</summary>
    public async Task<bool> RemoveAsync(string name)
    {
        while (await store.FindAsync<RentalFile>(RowOf(name)) is { } file)
        {
            if (await store.TryRemoveAsync(file))
            {
                await store.DeleteBlobAsync(file.Value.Blob, CancellationToken.None);
                return true;
            }
        }

        return false;
    }

    private static RowId RowOf(string name) => new(Table, Partition, Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name))));
}
