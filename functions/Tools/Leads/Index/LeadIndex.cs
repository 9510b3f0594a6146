using System.Threading.Channels;
using Microsoft.Data.Sqlite;

namespace Tollgate.Tools;

/// <summary>
/// One edition of the index, open for searching. Profiles are numbered by falling followers, so FTS5 yields matches in their
/// final order and a search stops at its limit. Scoring every match, as BM25 must, would make a common word cost in proportion to the data.
/// </summary>
internal sealed class LeadIndex : IDisposable
{
    private readonly Channel<SqliteConnection> _idle = Channel.CreateUnbounded<SqliteConnection>();
    private readonly ScratchFile _file;
    private int _open;

    /// <summary>Takes the file over.</summary>
    public LeadIndex(ScratchFile file)
    {
        _file = file;
        for (; _open < Math.Clamp(Environment.ProcessorCount, 2, 8); _open++)
        {
            var connection = new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = file.Path, Mode = SqliteOpenMode.ReadOnly, Pooling = false }.ToString());
            connection.Open();
            _idle.Writer.TryWrite(connection);
        }

        file.Unlink();
    }

    /// <summary>Null once this edition has been closed.</summary>
    public async Task<List<Lead>?> SearchAsync(LeadQuery query, CancellationToken cancellationToken)
    {
        while (await _idle.Reader.WaitToReadAsync(cancellationToken))
        {
            if (_idle.Reader.TryRead(out var connection))
            {
                try
                {
                    return Search(connection, query);
                }
                finally
                {
                    if (!_idle.Writer.TryWrite(connection))
                    {
                        Close(connection);
                    }
                }
            }
        }

        return null;
    }

    /// <summary>Searches under way finish, and the last of them deletes the file.</summary>
    public void Dispose()
    {
        _idle.Writer.TryComplete();
        while (_idle.Reader.TryRead(out var connection))
        {
            Close(connection);
        }
    }

    private static List<Lead> Search(SqliteConnection db, LeadQuery query)
    {
        var limit = query.Limit ?? LeadQuery.UsualLimit;
        var first = query.MaxFollowers is { } max ? db.Number("SELECT first FROM ranks WHERE followers <= ?1 ORDER BY followers DESC LIMIT 1", max) : 1;
        var last = query.MinFollowers > 0 || query.MaxFollowers is not null
            ? db.Number("SELECT last FROM ranks WHERE followers >= ?1 ORDER BY followers LIMIT 1", query.MinFollowers ?? 0)
            : long.MaxValue;
        var ids = new List<long>();
        foreach (var tier in LeadTerms.Tiers(query).TakeWhile(_ => first <= last && ids.Count < limit))
        {
            using var find = tier is null
                ? db.Command("SELECT id FROM leads WHERE id BETWEEN ?1 AND ?2 ORDER BY id LIMIT ?3", first, last, limit)
                : db.Command("SELECT rowid FROM terms WHERE terms MATCH ?4 AND rowid BETWEEN ?1 AND ?2 ORDER BY rowid LIMIT ?3", first, last, limit, tier);
            using var matches = find.ExecuteReader();
            while (ids.Count < limit && matches.Read())
            {
                if (!ids.Contains(matches.GetInt64(0)))
                {
                    ids.Add(matches.GetInt64(0));
                }
            }
        }

        using var get = db.Command($"SELECT {LeadSql.Columns} FROM leads WHERE id = ?1");
        return ids.ConvertAll(id =>
        {
            using var row = get.With(id).ExecuteReader();
            row.Read();
            return row.ReadLead();
        });
    }

    private void Close(SqliteConnection connection)
    {
        connection.Dispose();
        if (Interlocked.Decrement(ref _open) == 0)
        {
            _file.Dispose();
        }
    }
}
