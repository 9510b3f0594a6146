namespace Tollgate.Tests.Simulation;

/// <summary>
/// Races between two writes that no compare-and-swap orders, and which the product therefore does not prevent.
/// Each excuses one promise in one situation.
/// </summary>
internal sealed class KnownLimits(World world)
{
    private readonly List<(Instance Instance, double Issued, double Lands)> _lateWrites = [];
    private readonly HashSet<string> _deletedBlobs = [];
    private readonly HashSet<string> _lateBlobs = [];

    public void NoteLateWrite(Instance instance, double delay) => _lateWrites.Add((instance, world.Fate.Now, world.Fate.Now + delay));

    public void NoteBlob(string name, bool deleted) => _ = deleted ? _deletedBlobs.Add(name) : _deletedBlobs.Contains(name) && _lateBlobs.Add(name);

    /// <summary>A request acts until its last write lands, which after a timeout may be later than its answer.</summary>
    public double LastWriteOf(Request request) =>
        _lateWrites.Where(write => write.Instance == request.Instance && write.Issued >= request.Started && write.Issued <= request.Ended)
            .Select(write => write.Lands).Append(request.Ended).Max();

    /// <summary>A stalled run stored its result after the claim had been cleared away, so nothing names the blob.</summary>
    public bool CameAfterItsDeletion(string blob) => _lateBlobs.Contains(blob) && Excuse("limit: blob stored after its deletion");

    /// <summary>The end of a stream is booked after its last byte. If its instance dies first, the buyer gets the benefit of the doubt.</summary>
    public static bool MayBeUnbooked(Request served) => served.Order.Streams && served.Instance.Strand.Dead;

    private bool Excuse(string limit)
    {
        world.Fate.Count(limit);
        return true;
    }
}
