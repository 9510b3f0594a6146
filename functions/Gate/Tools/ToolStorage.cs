using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>Room in the ledger, which all instances share. A tool injects it and opens a store of its own.</summary>
public sealed class ToolStorage
{
    // Tools are made before the ledger can be opened.
    private readonly Func<ILedgerStore> _ledger;

    internal ToolStorage(Func<ILedgerStore> ledger) => _ledger = ledger;

    /// <summary>Touches nothing yet, so a constructor may call it.</summary>
    /// <param name="name">1 to 40 lower-case letters, digits and underscores. Stores of different names never see each other's content.</param>
    public ToolStore Open(string name) => name is { Length: >= 1 and <= 40 } && name.All(c => char.IsAsciiLetterLower(c) || char.IsAsciiDigit(c) || c == '_')
        ? new ToolStore(_ledger, name)
        : throw new ArgumentException("A store's name is 1 to 40 lower-case letters, digits and underscores.", nameof(name));
}

/// <summary>
/// A tool's values and blobs. A key is 1 to 200 ASCII letters, digits and <c>- _ . : ~</c>.
/// While the ledger is down the methods throw; let that pass, and the buyer gets a 503 and pays nothing.
/// </summary>
public sealed class ToolStore
{
    private readonly Func<ILedgerStore> _ledger;
    private readonly string _name;

    internal ToolStore(Func<ILedgerStore> ledger, string name) => (_ledger, _name) = (ledger, name);

    /// <summary>The latest value, or null if none was ever set.</summary>
    public async Task<ToolValue<T>?> GetAsync<T>(string key, CancellationToken cancellationToken) =>
        await _ledger().FindAsync<T>(RowOf(key), cancellationToken) is { } stored ? new(stored) : null;

    /// <summary>Sets a value of at most 960 KiB as JSON, if it is still <paramref name="current"/>; null there means that there is none.</summary>
    /// <returns>False after a conflict. Read the value again and go on from there: when a reply was lost, it may hold this very write.</returns>
    public async Task<bool> TrySetAsync<T>(string key, ToolValue<T>? current, T value) =>
        await (current is null ? _ledger().TryAddAsync(RowOf(key), value)
            : current.Stored.Row.Id == RowOf(key) ? _ledger().TryUpdateAsync(current.Stored, value)
            : throw new ArgumentException("It was read from another key.", nameof(current))) is not null;

    /// <summary>Stores or overwrites at most 32 MiB. Blobs cannot be listed, so keep their keys in a value.</summary>
    public Task PutBlobAsync(string key, ReadOnlyMemory<byte> content, CancellationToken cancellationToken) => _ledger().PutBlobAsync(BlobOf(key), content, cancellationToken);

    /// <summary>Null if there is no such blob.</summary>
    public Task<byte[]?> GetBlobAsync(string key, CancellationToken cancellationToken) => _ledger().GetBlobAsync(BlobOf(key), cancellationToken);

    /// <summary>Removes a blob if it exists.</summary>
    public Task DeleteBlobAsync(string key, CancellationToken cancellationToken) => _ledger().DeleteBlobAsync(BlobOf(key), cancellationToken);

    private RowId RowOf(string key) => new("tools", _name, key);

    private string BlobOf(string key) => $"tool.{_name}.{key}";
}

/// <summary>A value as it was read, which a later write must name.</summary>
public sealed class ToolValue<T>
{
    internal ToolValue(Stored<T> stored) => Stored = stored;

    /// <summary>The value.</summary>
    public T Value => Stored.Value;

    internal Stored<T> Stored { get; }
}
