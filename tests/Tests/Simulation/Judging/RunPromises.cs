namespace Tollgate.Tests.Simulation;

/// <summary>The promises about the seller's work: one run for an authorization, and no more runs than a wallet covers.</summary>
internal sealed class RunPromises(World world)
{
    // The tool's time limit and five seconds, by the clocks of two instances.
    private const double ShortestLease = SimulatedTool.TimeLimit + 5 - (2 * Instance.MaxSkew);

    private readonly List<ToolRun> _runs = world.History.Runs;

    public IEnumerable<Breach> Check()
    {
        foreach (var (index, run) in _runs.Index())
        {
            var name = run.Request.Order.Name;
            if (_runs.Take(index).FirstOrDefault(earlier => earlier.Request.Order.Name == name && !GaveWay(earlier, run) && !GaveWay(run, earlier)) is { } rival)
            {
                yield return new(Promise.OneRun, name, $"{run.Request.Name} ran the tool although {rival.Request.Name} had.");
            }

            if (Shortfall(run) is > 0 and var shortfall)
            {
                yield return new(Promise.RunsAreCovered, name, $"{run.Request.Name} ran the tool with {run.Request.Order.Payer.Name} {shortfall} units short.");
            }
        }
    }

    /// <summary>Running, or done and on its way to being paid. A run on an instance in trouble may have lost its claim.</summary>
    private static bool HoldsFunds(ToolRun run, double now) =>
        run.Started <= now && !run.Request.Instance.WasTroubled(run.Request.Started, now)
        && (now < run.Ended || (now < run.Request.Ended && run is { Failed: false, Request: { Left: false, Reply.Verdict: not Verdict.Refused } }));

    /// <summary>Whether one run had lost its right to the payment when the other began.</summary>
    private bool GaveWay(ToolRun run, ToolRun next)
    {
        var request = run.Request;
        var lapsed = next.Started >= request.Started + ShortestLease;

        // The result of a buyer who left is kept only for a while, and only while the payment is good.
        var dropped = request.Left && (next.Started > run.Ended + 120 || world.History.Requests.Exists(
            other => other.Order.Name == request.Order.Name && other.Reply.Verdict != Verdict.Served && other.Ended > run.Ended && other.Started < next.Started && other != request && other != next.Request));

        // A stream is not stored, so one that was opened and never delivered must be opened again.
        dropped |= request.Order.Streams && request.Reply.Verdict != Verdict.Served && (request.Left || request.Ended <= next.Started);
        return (run.Failed && run.Ended <= next.Started) || dropped || (lapsed && request.Instance.WasTroubled(request.Started, Math.Min(request.Ended, next.Started)));
    }

    /// <summary>By how much the payer's work in flight and what we have charged exceed all that the wallet was ever given.</summary>
    private long Shortfall(ToolRun run)
    {
        var (payer, now) = (run.Request.Order.Payer, run.Started);
        var working = _runs.Where(other => other.Request.Order.Payer == payer && (other == run || HoldsFunds(other, now))).Select(other => other.Request.Order.Terms);

        // A balance is only as fresh as the node that gave it.
        var height = run.Request.Instance.StaleReads.Where(read => read.At >= run.Request.Started && read.At <= now).Min(read => (long?)read.Height) ?? long.MaxValue;
        var charged = world.Chain.Receipts.Values.Where(mined => mined.Ours && mined.At <= now && mined.Block <= height)
            .SelectMany(mined => mined.Result.Charges).Where(terms => terms.From == payer.Address);
        return working.Concat(charged).GroupBy(terms => terms.Nonce).Sum(twins => twins.Min(terms => (long)terms.Value.Units))
            - payer.Funding.Where(funds => funds.At <= now).Sum(funds => funds.Units);
    }
}
