using System.Runtime.CompilerServices;

namespace Tollgate.Ledger;

/// <summary>The embedded ledger: one SQLite file, made at first use, in a folder that processes on one machine may share.</summary>
internal sealed class SqliteStore : ILedgerStore
{
    private const int MaxPageBytes = 4 * 1024 * 1024;
    private const string ById = "tbl = ?1 AND part = ?2 AND name = ?3";

    // DEL sorts after every character that a key may hold.
    private const string AfterAllKeys = "\u007f";

    private readonly SqliteReaders _readers;
    private readonly SqliteWriter _writer;

    public SqliteStore(string folder)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(folder);
        folder = Path.GetFullPath(folder);
        _readers = new SqliteReaders(folder);
        _writer = new SqliteWriter(folder);
    }

    public async Task<Row?> GetAsync(RowId id, CancellationToken cancellationToken)
    {
        StoreLimits.Check(id);
        return await _readers.ReadAsync(
            session =>
            {
                using var found = session.Query($"SELECT body, version FROM entries WHERE {ById}", id.Table, id.Partition, id.Key);
                return found.Read() ? new Row(id, (byte[])found[0], found.GetString(1)) : null;
            },
            cancellationToken);
    }

    public Task<Row?> InsertAsync(RowId id, ReadOnlyMemory<byte> body, CancellationToken cancellationToken) =>
        WriteRowAsync("INSERT INTO entries VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO NOTHING", id, body, null, cancellationToken);

    public async Task<Row?> ReplaceAsync(Row current, ReadOnlyMemory<byte> body, CancellationToken cancellationToken)
    {
        StoreLimits.CheckVersion(current);
        return await WriteRowAsync(
            $"UPDATE entries SET version = ?4, body = ?5 WHERE {ById} AND version = ?6", current.Id, body, current.Version, cancellationToken);
    }

    public async Task<bool> DeleteAsync(Row current, CancellationToken cancellationToken)
    {
        var id = current.Id;
        StoreLimits.Check(id);
        StoreLimits.CheckVersion(current);
        return await _writer.WriteAsync(
            session => session.Execute($"DELETE FROM entries WHERE {ById} AND version = ?4", id.Table, id.Partition, id.Key, current.Version) == 1
                || session.Scalar($"SELECT 1 FROM entries WHERE {ById}", id.Table, id.Partition, id.Key) is null,
            cancellationToken);
    }

    public async IAsyncEnumerable<Row> ScanAsync(RowRange range, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        StoreLimits.Check(range);

        // Each page is a query of its own: a read left open would keep the log from being emptied.
        for (string? from = range.From ?? ""; from is not null;)
        {
            var rest = range with { From = from };
            (var page, from) = await _readers.ReadAsync(session => ReadPage(session, rest), cancellationToken);
            foreach (var row in page)
            {
                yield return row;
            }
        }
    }

    public async Task PutBlobAsync(string name, ReadOnlyMemory<byte> content, CancellationToken cancellationToken)
    {
        StoreLimits.CheckBlob(name, content.Length);
        var bytes = content.ToArray();
        await _writer.WriteAsync(session => session.Execute("INSERT OR REPLACE INTO blobs VALUES (?1, ?2)", name, bytes) == 1, cancellationToken);
    }

    public async Task<byte[]?> GetBlobAsync(string name, CancellationToken cancellationToken)
    {
        StoreLimits.CheckBlob(name);
        return await _readers.ReadAsync(session => (byte[]?)session.Scalar("SELECT content FROM blobs WHERE name = ?1", name), cancellationToken);
    }

    public async Task DeleteBlobAsync(string name, CancellationToken cancellationToken)
    {
        StoreLimits.CheckBlob(name);

        // Blobs hold paid results and people's data, which must not stay readable in the file's free pages.
        await _writer.WriteAsync(
            session =>
            {
                session.Execute("PRAGMA secure_delete = ON");
                var deleted = session.Execute("DELETE FROM blobs WHERE name = ?1", name) == 1;
                session.Execute("PRAGMA secure_delete = OFF");
                return deleted;
            },
            cancellationToken);
    }

    public async ValueTask DisposeAsync()
    {
        await _readers.DisposeAsync();
        await _writer.DisposeAsync();
    }

    /// <summary>The first rows of a range, and the key that follows them if there is one.</summary>
    private static (List<Row> Rows, string? Next) ReadPage(SqliteSession session, RowRange range)
    {
        using var found = session.Query(
            "SELECT name, body, version FROM entries WHERE tbl = ?1 AND part = ?2 AND name >= ?3 AND name < ?4 ORDER BY name",
            range.Table, range.Partition, range.From!, range.To ?? AfterAllKeys);
        List<Row> rows = [];
        for (var bytes = 0; found.Read(); bytes += rows[^1].Body.Length)
        {
            var key = found.GetString(0);
            if (rows.Count == range.PageSize || bytes >= MaxPageBytes)
            {
                return (rows, key);
            }

            rows.Add(new Row(new RowId(range.Table, range.Partition, key), (byte[])found[1], found.GetString(2)));
        }

        return (rows, null);
    }

    private async Task<Row?> WriteRowAsync(string sql, RowId id, ReadOnlyMemory<byte> body, string? expected, CancellationToken cancellationToken)
    {
        StoreLimits.Check(id, body);

        // Random, since a counter would repeat once a row was deleted and made again.
        var version = Guid.NewGuid().ToString("N");
        var bytes = body.ToArray();
        object[] values = expected is null ? [id.Table, id.Partition, id.Key, version, bytes] : [id.Table, id.Partition, id.Key, version, bytes, expected];
        return await _writer.WriteAsync(session => session.Execute(sql, values) == 1, cancellationToken) ? new Row(id, bytes, version) : null;
    }
}
