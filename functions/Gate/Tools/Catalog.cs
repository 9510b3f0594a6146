using System.Collections.Concurrent;
using Tollgate.Facilitator;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>A tool at its configured price.</summary>
internal sealed class Listing(Tool tool, decimal price, IReadOnlyList<Rail> rails)
{
    public Tool Tool => tool;

    public Access Access { get; } = tool.Access;

    public ToolShape Shape { get; } = new(tool);

    public Quote BaseQuote { get; } = new(tool, price, rails);

    /// <summary>Whether a call can be bought with an x402 payment.</summary>
    public bool IsPaid { get; } = price > 0 && (tool.Access.TakesPayment || tool.Access.SellsLicences);

    /// <summary>Whether some way in charges the price, to a payment or to a balance.</summary>
    public bool IsCharged => IsPaid || (price > 0 && Access.Leaves.Any(rule => rule is BalanceAccess));

    /// <summary>Whether the rate limit may take a call that has no payment or key for a mere quote. A sign-in or a licence does more work than that.</summary>
    public bool QuotesCheaply { get; } = price > 0 && tool.Access.TakesPayment && !tool.Access.SignsIn && !tool.Access.SellsLicences;

    /// <summary>The rule as a sentence. Null when the price says it all: for the default rule, and for one that only charges a price of 0.</summary>
    public string? Terms => Access == Access.Paid || (price == 0 && Access.Leaves.All(rule => rule is PaymentAccess or BalanceAccess)) ? null : $"Needs {Access.Description}.";

    /// <summary>False when the tool keeps the default <c>PriceFor</c>, so it can be quoted without reading a body.</summary>
    public bool PriceVaries { get; } = tool.GetType().GetMethod(nameof(Tool<,>.PriceFor), [tool.InputType, typeof(decimal)])?.DeclaringType is { } owner
        && !(owner.IsGenericType && owner.GetGenericTypeDefinition() == typeof(Tool<,>));

    /// <summary>A configured price of 0 makes the tool free, whatever the input.</summary>
    public Quote QuoteFor(object input) => price > 0 && tool.Quote(input, price) is var quoted && quoted != price ? BaseQuote.At(quoted) : BaseQuote;
}

/// <summary>Everything that is for sale.</summary>
internal sealed class Catalog(IEnumerable<Tool> tools, TollgateSettings settings, Rails rails)
{
    private static readonly TimeSpan RefreshWait = TimeSpan.FromSeconds(2);

    private readonly Dictionary<Type, Listing> _byType = tools.ToDictionary(tool => tool.GetType(), tool => new Listing(tool, settings.Prices[tool.Name], rails.Schemes));
    private readonly ConcurrentDictionary<string, Listing> _wrapped = new();
    private readonly Lock _lock = new();
    private Task _refresh = Task.CompletedTask;
    private bool _refreshIsQueued;

    /// <summary>What may be listed now, by name.</summary>
    public IReadOnlyList<Listing> Available => [.. _byType.Values.Where(listing => listing.Tool.IsAvailable).OrderBy(listing => listing.Tool.Name, StringComparer.Ordinal)];

    /// <summary>The available tool of this name, if any.</summary>
    public Listing? Find(string name) => _byType.Values.FirstOrDefault(listing => listing.Tool.Name == name && listing.Tool.IsAvailable);

    /// <summary>The same, for a tool that may have become available since this instance last looked.</summary>
    public async ValueTask<Listing?> FindAsync(string name)
    {
        if (_byType.Values.Any(listing => listing.Tool.Name == name && !listing.Tool.IsAvailable))
        {
            await RefreshAsync();
        }

        return Find(name);
    }

    /// <summary>Brings <see cref="Available"/> up to date. A ledger that is down or slow leaves it as it was.</summary>
    public async Task RefreshAsync()
    {
        Task refresh;
        lock (_lock)
        {
            // One runs at a time, and all who ask meanwhile share the next, so a crawler cannot flood the ledger.
            if (!_refreshIsQueued)
            {
                _refreshIsQueued = true;
                _refresh = RefreshAfterAsync(_refresh);
            }

            refresh = _refresh;
        }

        try
        {
            await refresh.WaitAsync(RefreshWait);
        }
        catch (Exception error) when (error is TimeoutException or LedgerUnavailableException)
        {
            // The health check and paid calls report it.
        }
    }

    /// <exception cref="SettingsException">The tool was never registered.</exception>
    public Listing Of(Type tool) => _byType.GetValueOrDefault(tool) ?? throw new SettingsException([$"{tool.Name} is not registered. Pass its assembly to AddTollgate."]);

    /// <summary>The listing of a seller's own function, which is first heard of when it is called.</summary>
    /// <exception cref="SettingsException">The name or the price is not usable.</exception>
    public Listing Of(string name, decimal price, bool resultIsSecret)
    {
        if (_wrapped.TryGetValue(name, out var listing) && listing.Tool.Price == price && listing.Tool.ResultIsSecret == resultIsSecret)
        {
            return listing;
        }

        var tool = new WrappedFunction(name, price, resultIsSecret);
        var problems = ToolRules.Check([tool]).Concat(settings.Facilitator.Networks.Select(network => ToolRules.CheckPrice(price, network)).OfType<string>().Select(text => $"The price of {name} {text}"));
        return _wrapped[name] = problems.ToList() is [_, ..] found ? throw new SettingsException(found) : new Listing(tool, price, rails.Schemes);
    }

    private async Task RefreshAfterAsync(Task earlier)
    {
        await Task.WhenAny(earlier);
        lock (_lock)
        {
            _refreshIsQueued = false;
        }

        await Task.WhenAll(_byType.Values.Select(listing => listing.Tool.RefreshAsync(CancellationToken.None)));
    }
}
