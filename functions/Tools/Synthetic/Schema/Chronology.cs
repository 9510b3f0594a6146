namespace Tollgate.Tools;

/// <summary>Narrows the ranges of date columns until they can agree: an end with its start, and an age with its birth date.</summary>
internal static class Chronology
{
    /// <summary>Words of a column's name, in the order in which such things happen.</summary>
    private static readonly string[][][] Sequences =
    [
        .. new[]
        {
            "start started starts begin from|end ended ends finish finished until to",
            "created creation signup registered registration joined|updated modified login seen|deleted",
            "order ordered purchase|ship shipped shipping|delivery delivered|returned",
            "checkin|checkout",
            "hire hired|termination terminated",
            "issue issued invoice|due expiry expires expiration",
            "opened|closed resolved",
        }.Select(sequence => sequence.Split('|').Select(stage => stage.Split(' ')).ToArray()),
    ];

    public static void Arrange(IReadOnlyList<Column> columns)
    {
        foreach (var births in columns.Where(column => column.Type.Subject == Subject.Birth).GroupBy(column => column.Instance))
        {
            Share([.. births]);
        }

        Link(columns);
        var followers = columns.Where(column => column.Follows is not null).OrderBy(column => column.Depth).ToList();
        List<Column> capped = [.. followers.Where(column => column.Constraints.Has("max"))];
        foreach (var later in followers.AsEnumerable().Reverse().Where(capped.Contains))
        {
            var earlier = later.Follows!;
            var length = earlier.Max - earlier.Min;
            earlier.Max = Math.Min(earlier.Max, (later.Max - 1) / earlier.Step * earlier.Step);
            earlier.Min = earlier.Constraints.Has("min") || earlier.Min <= earlier.Max ? earlier.Min : earlier.Max - length;
            capped.Add(earlier);
            if (earlier.Min > earlier.Max)
            {
                later.Constraints.Problem("max", "is not after the min of the date that this one follows. Make it later.");
            }
        }

        foreach (var later in followers)
        {
            later.Min = later.Constraints.Has("min") ? later.Min : 0;
            later.Max = Math.Max(later.Max, ((later.Follows!.Max / later.Step) + 1) * later.Step);
        }
    }

    private static void Share(List<Column> births)
    {
        var bounded = births.FindAll(column => column.Constraints.Has("min") || column.Constraints.Has("max")) is [_, ..] some ? some : births;
        var (min, max) = (bounded.Max(column => column.Min), bounded.Min(column => column.Max));
        if (min > max && bounded.TrueForAll(column => column.Min <= column.Max))
        {
            bounded[^1].Constraints.Problem("min", "leaves no birth date that fits the age. Constrain only one of the two.");
        }

        births.ForEach(column => (column.Min, column.Max) = (min, max));
    }

    /// <summary>The second end follows the second start.</summary>
    private static void Link(IReadOnlyList<Column> columns)
    {
        var staged = (from column in columns where column.Step > 0 let stage = StageOf(column.Name) ?? StageOf(column.Type.Name) where stage is not null select (Stage: stage.Value, Column: column))
            .ToLookup(pair => pair.Stage, pair => pair.Column);
        foreach (var same in staged)
        {
            var before = staged.Where(other => other.Key.Sequence == same.Key.Sequence && other.Key.Rank < same.Key.Rank).MaxBy(other => other.Key.Rank);
            foreach (var (index, column) in same.Index())
            {
                column.Follows = before?.ElementAtOrDefault(index) ?? before?.Last();
            }
        }
    }

    private static (int Sequence, int Rank)? StageOf(string name)
    {
        var words = ColumnNames.Words(name);
        string[] terms = [.. words, .. words.Zip(words.Skip(1), string.Concat)];
        return (from sequence in Sequences.Index() from stage in sequence.Item.Index() where stage.Item.Intersect(terms).Any() select ((int, int)?)(sequence.Index, stage.Index)).FirstOrDefault();
    }
}
