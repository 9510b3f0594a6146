using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Tollgate.Facilitator;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>Start-up was refused. The message lists every problem with its remedy.</summary>
internal sealed class SettingsException(IReadOnlyList<string> problems)
    : InvalidOperationException($"Tollgate cannot start:{string.Concat(problems.Select(problem => $"{Environment.NewLine}  - {problem}"))}")
{
    public IReadOnlyList<string> Problems { get; } = problems;
}

/// <summary>Everything under <c>Tollgate__</c>, checked. Not a record, so that its secrets cannot be printed by accident.</summary>
internal sealed class TollgateSettings
{
    private const int MaxPublicUrlLength = 200;

    public required FacilitatorSettings Facilitator { get; init; }

    /// <summary>Without a trailing slash. Null means the origin of each request.</summary>
    public string? PublicUrl { get; init; }

    public ShopSettings Shop { get; init; } = ShopSettings.Default;

    public AccountSettings Accounts { get; init; } = new();

    /// <summary>A connection string or account name. When null, the ledger is embedded at <see cref="LedgerPath"/>.</summary>
    public string? Storage { get; init; }

    public string StoragePrefix { get; init; } = "tollgate";

    public string LedgerPath { get; init; } = ".tollgate";

    public int RequestsPerMinute { get; init; }

    /// <summary>A header that a trusted proxy fills with the caller's address. Null means the connection's peer.</summary>
    public string? ClientAddressHeader { get; init; }

    /// <summary>Opens <c>/ops</c>. Null keeps it closed.</summary>
    public string? OperatorKey { get; init; }

    /// <summary>Signs offers, receipts and licences. Null means a key that is kept in the ledger.</summary>
    public SigningKey? SigningKey { get; init; }

    public LicenceSettings Licences { get; init; } = new();

    public LinkSettings Links { get; init; } = new();

    public AnchorSettings Anchoring { get; init; } = new();

    /// <summary>Dollars, by tool name.</summary>
    public required IReadOnlyDictionary<string, decimal> Prices { get; init; }

    /// <summary>Settings that were given but mean nothing here.</summary>
    public IReadOnlyList<string> Unread { get; private set; } = [];

    /// <exception cref="SettingsException">A setting or a tool's declaration is wrong.</exception>
    public static TollgateSettings Read(IConfiguration configuration, IReadOnlyList<Tool> tools, ToolSettings? theirs = null) =>
        Inspect(configuration, tools, out var problems, theirs) is var settings && problems.Count == 0 ? settings : throw new SettingsException(problems);

    /// <summary>What can be read in spite of the problems, for diagnosis only. A network that has any is left out.</summary>
    public static TollgateSettings Inspect(IConfiguration configuration, IReadOnlyList<Tool> tools, out IReadOnlyList<string> problems, ToolSettings? theirs = null)
    {
        // The reader that the tools have used already knows their settings and problems.
        var root = (theirs ?? new ToolSettings(configuration)).Reader;
        var (ledger, rateLimit) = (root.Section("Ledger"), root.Section("RateLimit"));
        var onAzure = !string.IsNullOrEmpty(configuration["WEBSITE_SITE_NAME"] ?? configuration["WEBSITE_INSTANCE_ID"]);
        var facilitator = FacilitatorSettings.Read(root);
        var licences = LicenceSettings.Read(root, facilitator.Networks);
        var settings = new TollgateSettings
        {
            Facilitator = facilitator,
            PublicUrl = ReadPublicUrl(root),
            Shop = ShopSettings.Read(root.Section("Shop")),
            Accounts = AccountSettings.Read(root),
            Storage = ReadStorage(ledger, onAzure),
            StoragePrefix = ReadPrefix(ledger),
            LedgerPath = ledger.Text("Path") ?? ".tollgate",
            RequestsPerMinute = (int)(rateLimit.Whole("PerMinute", 0, int.MaxValue) ?? 1200),
            ClientAddressHeader = rateLimit.Text("ClientAddressHeader") ?? (onAzure ? "CLIENT-IP" : null),
            OperatorKey = root.Text("OperatorKey"),
            SigningKey = SigningKey.Read(root),
            Licences = licences,
            Links = LinkSettings.Read(root),
            Anchoring = AnchorSettings.Read(root.Section("Anchoring"), facilitator.Networks),
            Prices = tools.DistinctBy(tool => tool.Name).ToDictionary(tool => tool.Name, tool => licences.PriceOf(tool.Access) ?? ReadPrice(root, tool, facilitator.Networks)),
        };
        CheckExpressible(root.Section("Facilitator"), "MinimumPrice", facilitator.MinimumPrice ?? 0, facilitator.Networks);
        problems = [.. root.Problems, .. ToolRules.Check(tools), .. tools.SelectMany(tool => tool.Access.Check(settings).Select(problem => $"The tool \"{tool.Name}\" {problem}"))];
        settings.Unread = root.Unread;
        return settings;
    }

    /// <summary>The public URL, or else the request's own origin.</summary>
    public string OriginOf(HttpRequest request) => PublicUrl ?? $"{request.Scheme}://{request.Host.ToUriComponent()}";

    public ILedgerStore OpenLedger() => Storage is null ? new SqliteStore(LedgerPath) : new TableStore(Storage, StoragePrefix);

    private static string? ReadPublicUrl(SettingsReader root)
    {
        var url = root.Url("PublicUrl");
        if (url is not null && (url.AbsoluteUri.Length > MaxPublicUrlLength || url.Query.Length + url.Fragment.Length + url.UserInfo.Length > 0))
        {
            root.Problem("PublicUrl", $"must be an origin such as https://shop.example.com, of at most {MaxPublicUrlLength} characters.");
        }

        return url?.AbsoluteUri.TrimEnd('/');
    }

    private static string? ReadStorage(SettingsReader ledger, bool onAzure)
    {
        var storage = ledger.Text("Storage");
        if (storage is not null && TableStore.Check(storage) is { } problem)
        {
            ledger.Problem("Storage", problem);
        }
        else if (storage is null && onAzure)
        {
            ledger.Problem("Storage", $"is missing. On Azure each instance has its own disk, so the embedded ledger ({ledger.NameOf("Path")}) "
                + "would let one payment buy many runs. Set it to a storage account's name.");
        }

        return storage;
    }

    private static string ReadPrefix(SettingsReader ledger)
    {
        var prefix = ledger.Text("Prefix") ?? "tollgate";
        if (prefix.Length is < 3 or > 20 || !char.IsAsciiLetterLower(prefix[0]) || !prefix.All(c => char.IsAsciiLetterLower(c) || char.IsAsciiDigit(c)))
        {
            ledger.Problem("Prefix", "must be 3 to 20 lower-case letters and digits, starting with a letter.");
        }

        return prefix;
    }

    private static decimal ReadPrice(SettingsReader root, Tool tool, IReadOnlyList<NetworkSettings> networks)
    {
        // ScanOutput is the documented spelling, and scan_output the one that people see in listings.
        var section = root.Section($"Tools:{string.Concat(tool.Name.Split('_').Where(word => word.Length > 0).Select(word => char.ToUpperInvariant(word[0]) + word[1..]))}");
        var price = section.Number("Price") ?? root.Section($"Tools:{tool.Name}").Number("Price") ?? tool.Price;
        CheckExpressible(section, "Price", price, networks);
        return price;
    }

    private static void CheckExpressible(SettingsReader section, string name, decimal price, IReadOnlyList<NetworkSettings> networks)
    {
        foreach (var problem in networks.Select(network => ToolRules.CheckPrice(price, network)).OfType<string>())
        {
            section.Problem(name, problem);
        }
    }
}
