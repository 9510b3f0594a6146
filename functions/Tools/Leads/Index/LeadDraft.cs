using System.Security.Cryptography;
using System.Text;
using Microsoft.Data.Sqlite;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>What a build came to. <paramref name="Withheld"/> counts profiles that were left out because their person was removed.</summary>
internal sealed record Built(long Profiles, long Withheld, long Removals);

/// <summary>A change in the making, held in a temporary database on disk. Each edition is built afresh, so no page of it has ever held a removed person.</summary>
internal sealed class LeadDraft : IDisposable
{
    public const int MaxProfiles = 2_000_000;

    private const string Schema = $"""
        PRAGMA next.journal_mode = OFF; PRAGMA next.synchronous = OFF;
        CREATE TABLE next.leads (id INTEGER PRIMARY KEY, {LeadSql.Columns});
        CREATE TABLE next.ranks (followers INTEGER PRIMARY KEY, first, last);
        CREATE TABLE next.removed (mark BLOB PRIMARY KEY) WITHOUT ROWID;
        CREATE VIRTUAL TABLE next.terms USING fts5(text, content = '', columnsize = 0, tokenize = 'porter ascii');
        INSERT INTO next.terms (terms, rank) VALUES ('hashsize', 16000000);
        """;

    // An empty name makes SQLite keep the database in a file that it deletes itself.
    private readonly SqliteConnection _db = new("Data Source=;Pooling=False");

    public LeadDraft()
    {
        _db.Open();
        _db.CreateFunction<string?, string?>("fold", Fold, isDeterministic: true);
        _db.CreateFunction<string?, byte[]?>("mark", text => text is null ? null : SHA256.HashData(Encoding.UTF8.GetBytes(Fold(text)!)), isDeterministic: true);
        _db.Execute($"PRAGMA journal_mode = OFF; PRAGMA cache_size = -48000; CREATE TABLE added (key TEXT UNIQUE, {LeadSql.Columns}); CREATE TABLE removing (mark BLOB)");
    }

    /// <summary>Returns how many profiles were given, and how many usernames. Of two with one username, the later counts.</summary>
    public (long Rows, long Distinct) Add(IEnumerable<Lead> leads, CancellationToken cancellationToken)
    {
        var rows = 0L;
        _db.Execute("BEGIN");
        using var insert = _db.Command("INSERT OR REPLACE INTO added VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12)");
        foreach (var lead in leads)
        {
            cancellationToken.ThrowIfCancellationRequested();
            CheckSize(++rows);
            insert.With([Fold(lead.Username), .. LeadSql.ValuesOf(lead)]).ExecuteNonQuery();
        }

        _db.Execute("COMMIT");
        return (rows, _db.Number("SELECT count(*) FROM added") ?? 0);
    }

    /// <summary>Bars a username or an email for good. Only its hash is kept.</summary>
    public void Remove(string usernameOrEmail) => _db.Execute("INSERT INTO removing VALUES (mark(?1))", usernameOrEmail);

    /// <summary>Writes an index to <paramref name="next"/>. The removals of <paramref name="previous"/> always carry over, and its profiles if <paramref name="keep"/> says so.</summary>
    public Built Build(ScratchFile next, ScratchFile? previous, bool keep, CancellationToken cancellationToken)
    {
        var source = $"SELECT {LeadSql.Columns} FROM added";
        _db.Execute("ATTACH ?1 AS next", next.Path);
        _db.Execute("ATTACH ?1 AS previous", previous?.Path ?? ":memory:");
        try
        {
            _db.Execute($"{Schema} BEGIN; INSERT OR IGNORE INTO next.removed SELECT mark FROM removing");
            next.Unlink();
            if (previous is not null)
            {
                previous.Unlink();
                _db.Execute("INSERT OR IGNORE INTO next.removed SELECT mark FROM previous.removed");
                source += keep ? $" UNION ALL SELECT {LeadSql.Columns} FROM previous.leads WHERE fold(username) NOT IN (SELECT key FROM added)" : "";
            }

            var (offered, removals) = (_db.Number($"SELECT count(*) FROM ({source})") ?? 0, _db.Number("SELECT count(*) FROM next.removed") ?? 0);
            if (removals > 0)
            {
                // Whoever is removed by email stays removed when a later file has no email for them.
                _db.Execute($"INSERT OR IGNORE INTO next.removed SELECT mark(username) FROM ({source}) WHERE mark(email) IN next.removed");
                source = $"SELECT * FROM ({source}) WHERE mark(username) NOT IN next.removed";
            }

            var profiles = _db.Execute($"INSERT INTO next.leads ({LeadSql.Columns}) SELECT * FROM ({source}) ORDER BY followers DESC, username");
            CheckSize(profiles);
            Index(cancellationToken);
            _db.Execute("COMMIT; DETACH next; DETACH previous");
            return new(profiles, offered - profiles, removals);
        }
        catch
        {
            // The caller deletes the files, which must be closed by then.
            _db.Close();
            throw;
        }
    }

    public void Dispose() => _db.Dispose();

    // Case only: to a platform, two usernames that differ in an accent or a dot are two people.
    private static string? Fold(string? text) => text?.Replace('\uFFFE', ' ').Normalize().ToLowerInvariant();

    private static void CheckSize(long profiles)
    {
        if (profiles > MaxProfiles)
        {
            throw new ToolException(FormattableString.Invariant($"The index holds at most {MaxProfiles:N0} profiles. Import fewer."), 413);
        }
    }

    private void Index(CancellationToken cancellationToken)
    {
        using (var all = _db.Command($"SELECT {LeadSql.Columns}, id FROM next.leads ORDER BY id"))
        using (var insert = _db.Command("INSERT INTO next.terms (rowid, text) VALUES (?1, ?2)"))
        using (var row = all.ExecuteReader())
        {
            while (row.Read())
            {
                cancellationToken.ThrowIfCancellationRequested();
                insert.With(row.GetInt64(row.FieldCount - 1), LeadTerms.Of(row.ReadLead())).ExecuteNonQuery();
            }
        }

        _db.Execute("""
            INSERT INTO next.terms (terms) VALUES ('optimize');
            INSERT INTO next.ranks SELECT followers, min(id), max(id) FROM next.leads WHERE followers NOT NULL GROUP BY followers
            """);
    }
}
