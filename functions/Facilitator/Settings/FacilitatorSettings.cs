namespace Tollgate.Facilitator;

/// <summary>The networks, and how and for whom payments on them are settled.</summary>
internal sealed record FacilitatorSettings
{
    public const int MaxNetworks = 10;

    public const int MaxBatchSize = 150;

    public const int MinKeyLength = 16;

    public required IReadOnlyList<NetworkSettings> Networks { get; init; }

    /// <summary>How long a request waits for the chain before it answers that the outcome is unknown.</summary>
    public TimeSpan Wait { get; init; } = TimeSpan.FromSeconds(60);

    public int BatchSize { get; init; } = 100;

    /// <summary>How long payments may wait for company while an earlier transaction is still unmined.</summary>
    public TimeSpan BatchWait { get; init; } = TimeSpan.FromMilliseconds(300);

    public TimeSpan PollInterval { get; init; } = TimeSpan.FromMilliseconds(150);

    /// <summary>Settle for any payee, at our expense.</summary>
    public bool Open { get; init; }

    /// <summary>Bearer keys of other sellers whose payments we settle.</summary>
    public IReadOnlyList<string> Keys { get; init; } = [];

    /// <summary>The least, in dollars, that we settle for a caller without a key. Null leaves it to the network.</summary>
    public decimal? MinimumPrice { get; init; }

    public static FacilitatorSettings Read(SettingsReader root)
    {
        var sections = root.Children("Networks");
        if (sections.Count is 0 or > MaxNetworks)
        {
            root.Problem("Networks", $"must hold 1 to {MaxNetworks} networks. Set {root.NameOf("Networks:BaseSepolia:PayTo")}, __RpcUrl and __RelayerKey, "
                + "or run `tollgate dev` to try a private chain.");
        }

        // EVM comes first, since a v1 client that names no chain signs for the first offer.
        var networks = sections.Select(NetworkSettings.Read).OfType<NetworkSettings>().OrderBy(network => network.Token.Network.IsSolana).ToList();
        foreach (var twins in networks.GroupBy(network => (network.Token.Network, network.Token.Address)).Where(group => group.Count() > 1))
        {
            root.Problem($"Networks:{twins.Last().Name}", $"describes the same token as {twins.First().Name}. Remove one of them.");
        }

        var (settlement, facilitator) = (root.Section("Settlement"), root.Section("Facilitator"));
        var keys = facilitator.List("Keys");
        if (keys.Exists(key => key.Length < MinKeyLength))
        {
            facilitator.Problem("Keys", $"must each be at least {MinKeyLength} characters. `openssl rand -hex 32` makes one.");
        }

        var defaults = new FacilitatorSettings { Networks = networks };
        return defaults with
        {
            Wait = settlement.Whole("WaitSeconds", 0, 200) is { } wait ? TimeSpan.FromSeconds(wait) : defaults.Wait,
            BatchSize = (int)(settlement.Whole("BatchSize", 1, MaxBatchSize) ?? defaults.BatchSize),
            BatchWait = settlement.Whole("BatchWaitMilliseconds", 0, 5000) is { } gather ? TimeSpan.FromMilliseconds(gather) : defaults.BatchWait,
            PollInterval = settlement.Whole("PollMilliseconds", 10, 5000) is { } poll ? TimeSpan.FromMilliseconds(poll) : defaults.PollInterval,
            Open = facilitator.Flag("Open") ?? false,
            Keys = keys,
            MinimumPrice = facilitator.Number("MinimumPrice"),
        };
    }
}
