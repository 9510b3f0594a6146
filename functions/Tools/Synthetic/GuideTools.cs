using System.ComponentModel;
using Tollgate.Gate;

namespace Tollgate.Tools;

internal sealed record SchemaVerdict(bool Valid, int FieldCount, int EstimatedRecords, long MaxBytes);

internal sealed class ValidateSchemaTool(TimeProvider time) : Tool<SchemaRequest, SchemaVerdict>
{
    public override string Name => "datagen_validate";

    public override string Description => "Checks a request for datagen_generate without making rows. It lists the problems, each with its fix.";

    public override decimal Price => 0;

    public override bool ListsInputErrors => true;

    public override SchemaRequest Example => SchemaRequest.Example;

    public override void Check(SchemaRequest input) => input.Check(time);

    public override Task<SchemaVerdict> RunAsync(SchemaRequest input, CancellationToken cancellationToken) =>
        Task.FromResult(new SchemaVerdict(Valid: true, input.SchemaFields.Count, input.Rows, input.Check(time).RowBytes * input.Rows));
}

internal sealed class GuideRequest;

internal sealed record FieldTypeEntry(string Type, string Category, string Description, IReadOnlyList<string> Constraints, bool Unique);

internal sealed record FieldTypeList(IReadOnlyList<FieldTypeEntry> FieldTypes, int Count);

internal sealed class FieldTypesTool : Tool<GuideRequest, FieldTypeList>
{
    public override string Name => "datagen_field_types";

    public override string Description => "Lists the field types of datagen_generate, with the constraints that each takes.";

    public override decimal Price => 0;

    public override Task<FieldTypeList> RunAsync(GuideRequest input, CancellationToken cancellationToken) => Task.FromResult(new FieldTypeList(
        [.. FieldTypes.All.Select(type => new FieldTypeEntry(type.Name, type.Category, type.Description, type.Constraints, type.IsUnique))], FieldTypes.All.Count));
}

internal enum AccessTier
{
    Paid,
    Free,
}

internal sealed class CapabilitiesRequest : ToolInput
{
    [Description("Whose limits to give. A free key in the headers means free.")]
    public AccessTier? Tier { get; set; }

    // Only its shape is looked at: admitting the key would spend one of its calls.
    protected override void ReadHeaders(Func<string, string?> header) =>
        Tier ??= $"{header("X-API-Key")} {header("Authorization")}".Contains("sk-free-", StringComparison.Ordinal) ? AccessTier.Free : AccessTier.Paid;
}

internal sealed record RowLimits(int MaxRows, int MaxFields, int MaxFieldNames, int MaxResultBytes, int? CallsPerDay);

internal sealed record ExampleRequests(SchemaRequest Generate, NamesRequest GenerateAi);

internal sealed record TierPrice(int MaxRows, decimal PriceUsd);

internal sealed record PaymentOptions(string FreeKey, string X402, IReadOnlyDictionary<string, TierPrice[]> Prices);

internal sealed record Capabilities(
    string ApiVersion, AccessTier Tier, IReadOnlyList<string> AvailableFieldTypes, IReadOnlyList<string> SupportedLocales, IReadOnlyList<RowFormat> OutputFormats,
    RowLimits Limits, ExampleRequests ExampleRequests, PaymentOptions PaymentOptions);

internal sealed class CapabilitiesTool(ToolSettings settings) : Tool<CapabilitiesRequest, Capabilities>
{
    private static readonly string[] Sold = ["datagen_generate", "datagen_generate_ai", "datagen_generate_ai_stream"];

    public override string Name => "datagen_capabilities";

    public override string Description => "What the synthetic data tools allow and cost: field types, locales, formats, limits, prices and example requests.";

    public override decimal Price => 0;

    public override Task<Capabilities> RunAsync(CapabilitiesRequest input, CancellationToken cancellationToken)
    {
        var isFree = input.Tier == AccessTier.Free;
        return Task.FromResult(new Capabilities(
            "v1", input.Tier ?? AccessTier.Paid, [.. FieldTypes.All.Select(type => type.Name)], [.. DataLocale.All.Select(locale => locale.Code)], Enum.GetValues<RowFormat>(),
            new(isFree ? SchemaLimits.TrialRows : SchemaLimits.Rows, SchemaLimits.Fields, SchemaLimits.Names, SchemaLimits.RowBytes, isFree ? SchemaLimits.TrialCalls : null),
            new(SchemaRequest.Example, NamesRequest.Example),
            new("GET /api/v1/auth/free-key, and send the key in X-API-Key.", "Call without a key, and pay the offer in the 402.", Sold.ToDictionary(name => name, PricesOf))));
    }

    // Settings ignore case, so this is the tool's own Price setting.
    private TierPrice[] PricesOf(string tool)
    {
        var price = settings.Section("Tools").Section(Spelling.Squash(tool)).Number("Price") ?? RowTier.UsualPrice;
        return [.. RowTier.All.Select(tier => new TierPrice(tier.MaxRows, tier.PriceAt(price)))];
    }
}
