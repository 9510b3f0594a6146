using System.Globalization;
using System.Text;
using System.Text.Json;
using Tollgate.Gate;

namespace Tollgate.Tools;

internal sealed record RowUsage(int Records, int Fields, decimal CostUsd);

internal sealed record GeneratedRows(
    IReadOnlyList<Dictionary<string, object?>> Records, int Count, string Locale, string Tier, RowUsage Usage, string GenerationId, RowFormat OutputFormat, long Seed, DateOnly ReferenceDate)
{
    public IReadOnlyList<InferredField>? InferredSchema { get; init; }

    /// <summary><c>model</c> if one chose any type, and otherwise <c>rules</c>.</summary>
    public GuessSource? GenerationMode { get; init; }
}

/// <summary>The price rises with the number of rows.</summary>
internal sealed record RowTier(int MaxRows, decimal Multiple)
{
    public const decimal UsualPrice = 0.002m;

    public static IReadOnlyList<RowTier> All { get; } = [new(100, 1), new(1000, 2.5m), new(SchemaLimits.Rows, 7.5m)];

    public decimal PriceAt(decimal price) => Math.Round(price * Multiple, 6, MidpointRounding.ToPositiveInfinity);
}

/// <summary>What the tools that make rows share: prices, the free trial and the formats.</summary>
internal abstract class GeneratingTool<TRequest>(TimeProvider time) : CallerTool<TRequest, ToolReply<GeneratedRows>>
    where TRequest : RowsRequest
{
    public override decimal Price => RowTier.UsualPrice;

    public override Access Access => Access.AnyOf(Access.FreeKey(SchemaLimits.TrialCalls, new Dictionary<string, int> { ["max_rows"] = SchemaLimits.TrialRows }), Access.Paid);

    public override decimal? MaxPrice(decimal price) => RowTier.All[^1].PriceAt(price);

    public override decimal PriceFor(TRequest input, decimal price) => RowTier.All.First(tier => input.Rows <= tier.MaxRows).PriceAt(price);

    public override void Check(TRequest input) => input.Check(time);

    public sealed override Task<ToolReply<GeneratedRows>> RunAsync(TRequest input, ToolCall toolCall, CancellationToken cancellationToken) =>
        toolCall.IsTrial && input.Rows > SchemaLimits.TrialRows
            ? throw new ToolException($"A free key gives at most {SchemaLimits.TrialRows} rows a call. Ask for fewer, or call without the key and pay.") { Field = "count" }
            : AnswerAsync(input, input.SeedAt(time), toolCall, cancellationToken);

    protected static GeneratedRows Generate(TRequest input, IReadOnlyList<SchemaField> fields, long seed, ToolCall call, CancellationToken cancellationToken)
    {
        var (day, problems) = (input.DayOf(seed), new Problems());
        var blueprint = new Blueprint(input, fields, day, problems);
        problems.ThrowIfAny();
        return new(
            blueprint.Generate(seed, cancellationToken), input.Rows, blueprint.Locale.Code, call.IsTrial ? "free" : "paid", new(input.Rows, fields.Count, call.Cost),
            Guid.NewGuid().ToString(), input.OutputFormat ?? RowFormat.Json, seed, day);
    }

    protected static ToolReply<GeneratedRows> Reply(TRequest input, GeneratedRows rows)
    {
        ToolReply<GeneratedRows> reply = rows.OutputFormat switch
        {
            RowFormat.Csv => new(RowFiles.Csv([.. rows.Records[0].Keys], rows.Records, input.Bom ?? false), "text/csv; charset=utf-8"),
            RowFormat.Jsonl => new(RowFiles.Lines(rows.Records), "application/x-ndjson; charset=utf-8"),
            _ => new(rows),
        };
        (reply.Headers["X-Seed"], reply.Headers["X-Generation-Id"]) = (rows.Seed.ToString(CultureInfo.InvariantCulture), rows.GenerationId);
        return reply;
    }

    protected abstract Task<ToolReply<GeneratedRows>> AnswerAsync(TRequest input, long seed, ToolCall call, CancellationToken cancellationToken);
}

internal sealed class GenerateTool(TimeProvider time) : GeneratingTool<SchemaRequest>(time)
{
    public override string Name => "datagen_generate";

    public override string Description =>
        "Makes up to 10,000 rows of synthetic data from a schema of typed fields, as JSON, JSON Lines or CSV. Emails fit names, cities fit countries, and a seed repeats. "
        + "Check the schema first with datagen_validate, which is free.";

    public override SchemaRequest Example => SchemaRequest.Example;

    protected override Task<ToolReply<GeneratedRows>> AnswerAsync(SchemaRequest input, long seed, ToolCall call, CancellationToken cancellationToken) =>
        Task.FromResult(Reply(input, Generate(input, input.SchemaFields, seed, call, cancellationToken)));
}

internal abstract class InferringTool(TimeProvider time) : GeneratingTool<NamesRequest>(time)
{
    public override NamesRequest Example => NamesRequest.Example;

    protected static GeneratedRows Generate(NamesRequest input, List<InferredField> schema, long seed, ToolCall call, CancellationToken cancellationToken) =>
        Generate(input, schema.ConvertAll(field => field.AsField()), seed, call, cancellationToken) with
        {
            InferredSchema = schema,
            GenerationMode = schema.Exists(field => field.Source == GuessSource.Model) ? GuessSource.Model : GuessSource.Rules,
        };
}

internal sealed class GenerateAiTool(SchemaGuesser guesser, TimeProvider time) : InferringTool(time)
{
    public override string Name => "datagen_generate_ai";

    public override string Description => "Makes up to 10,000 rows of synthetic data from column names alone. It infers each column's type, and returns that schema with the rows.";

    protected override async Task<ToolReply<GeneratedRows>> AnswerAsync(NamesRequest input, long seed, ToolCall call, CancellationToken cancellationToken) =>
        Reply(input, Generate(input, await guesser.GuessAsync(input, input.DayOf(seed), cancellationToken), seed, call, cancellationToken));
}

internal sealed class GenerateAiStreamTool(SchemaGuesser guesser, TimeProvider time) : InferringTool(time)
{
    public override string Name => "datagen_generate_ai_stream";

    public override string Description => "The same as datagen_generate_ai, as the server-sent events status, schema, result and done. Only an HTTP caller gains by it.";

    public override void Check(NamesRequest input)
    {
        base.Check(input);
        if (input.OutputFormat is not (null or RowFormat.Json))
        {
            throw new ToolException("output_format must be json in a stream. For a file, call generate-ai.") { Field = "output_format" };
        }
    }

    protected override Task<ToolReply<GeneratedRows>> AnswerAsync(NamesRequest input, long seed, ToolCall call, CancellationToken cancellationToken) =>
        Task.FromResult(new ToolReply<GeneratedRows>(new Events(guesser, input, seed, call), "text/event-stream"));

    private sealed class Events(SchemaGuesser guesser, NamesRequest input, long seed, ToolCall call) : ToolStreamer
    {
        public override async Task WriteAsync(Stream output, CancellationToken cancellationToken)
        {
            await SendAsync("status", new { Message = "Inferring column types" });
            var schema = await guesser.GuessAsync(input, input.DayOf(seed), cancellationToken);
            await SendAsync("schema", new { InferredSchema = schema });
            var rows = Generate(input, schema, seed, call, cancellationToken);
            await SendAsync("result", rows);
            await SendAsync("done", new { rows.GenerationId });

            async Task SendAsync<T>(string name, T data)
            {
                await output.WriteAsync(Encoding.UTF8.GetBytes($"event: {name}\ndata: "), cancellationToken);
                await JsonSerializer.SerializeAsync(output, data, RowFiles.Json, cancellationToken);
                await output.WriteAsync("\n\n"u8.ToArray(), cancellationToken);
                await output.FlushAsync(cancellationToken);
            }
        }
    }
}
