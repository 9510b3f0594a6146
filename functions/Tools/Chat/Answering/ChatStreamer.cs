using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Passes on an upstream's chunks as they come, and ends with one of our own that has the usage and the cost.</summary>
internal sealed class ChatStreamer(Exchange exchange, ChunkReader chunks, JsonElement first, UpstreamClient client, TimeProvider time) : ToolStreamer
{
    // Our tokens may be finer than the model's. Beyond this the upstream has ignored the limit, at the seller's cost.
    private const int OverrunFactor = 2, OverrunTokens = 64;

    private static readonly TimeSpan UsageWait = TimeSpan.FromSeconds(1);

    private JsonElement _head = first;

    private bool IsChat => exchange.Request is ChatRequest;

    private bool HasOverrun => exchange.Transcript.Tokens > (exchange.MostText * OverrunFactor) + OverrunTokens;

    public override async Task WriteAsync(Stream output, CancellationToken cancellationToken)
    {
        ToolException? failure;
        try
        {
            failure = await RelayAsync(output, cancellationToken);
        }
        catch
        {
            exchange.ChargeForLeaving();
            throw;
        }
        finally
        {
            chunks.Dispose();
        }

        await SendAsync(output, JsonSerializer.SerializeToUtf8Bytes(await EndAsync(failure, cancellationToken), LooseJson.Unescaped), cancellationToken);
        await SendAsync(output, "[DONE]"u8, cancellationToken);
    }

    public override ValueTask DisposeAsync()
    {
        chunks.Dispose();
        return base.DisposeAsync();
    }

    private static Task SendAsync(Stream output, ReadOnlySpan<byte> data, CancellationToken cancellationToken)
    {
        return FlushAsync([.. "data: "u8, .. data, .. "\n\n"u8]);

        async Task FlushAsync(byte[] frame)
        {
            await output.WriteAsync(frame, cancellationToken);
            await output.FlushAsync(cancellationToken);
        }
    }

    /// <summary>As it came, unless it must change. Empty for a chunk that only reports usage.</summary>
    private ReadOnlySpan<byte> ForBuyer(JsonElement chunk)
    {
        var raw = JsonMarshal.GetRawUtf8Value(chunk);
        var (choices, hasUsage) = (chunk.Field("choices"), chunk.Field("usage").IsSet());
        if (!hasUsage && !exchange.IsChecked && choices.ValueKind == JsonValueKind.Array && !raw.ContainsAny("\r\n"u8) && !choices.Items().Any(choice => choice.Field("message").IsSet()))
        {
            return raw;
        }

        if (hasUsage && !choices.IsSet())
        {
            return [];
        }

        var changed = JsonObject.Create(chunk)!;
        changed.Remove("usage");

        // An enclave's signature comes in our last chunk, once it has been checked.
        changed.Select(field => field.Key).Where(name => exchange.IsChecked && name.StartsWith("tee_", StringComparison.Ordinal)).ToList().ForEach(name => changed.Remove(name));
        foreach (var choice in (changed["choices"] as JsonArray ?? (changed["choices"] = new JsonArray()).AsArray()).OfType<JsonObject>())
        {
            if (choice["delta"] is null && choice.Remove("message", out var message))
            {
                choice["delta"] = message;
                foreach (var (index, call) in ((message as JsonObject)?["tool_calls"] as JsonArray ?? []).OfType<JsonObject>().Index())
                {
                    call.TryAdd("index", index);
                }
            }
        }

        return JsonSerializer.SerializeToUtf8Bytes(changed, LooseJson.Unescaped);
    }

    /// <summary>Null when the answer is whole. It throws only when the buyer can no longer be written to.</summary>
    private async Task<ToolException?> RelayAsync(Stream output, CancellationToken buyer)
    {
        var upstream = exchange.Candidate.Model.Upstream;
        using var reading = new CancellationTokenSource(Timeout.InfiniteTimeSpan, time);

        // Usage follows the last word, and leaving between the two must not hide it.
        var finished = false;
        using var leaving = buyer.Register(() => reading.CancelAfter(Volatile.Read(ref finished) ? UsageWait : TimeSpan.Zero));
        for (JsonElement? next = _head; next is { } chunk;)
        {
            await (!(finished && buyer.IsCancellationRequested) && ForBuyer(chunk) is { IsEmpty: false } data ? SendAsync(output, data, buyer) : Task.CompletedTask);
            try
            {
                _head = chunk.Field("id").Text() is { Length: > 0 } ? chunk : _head;
                exchange.Add(chunk, isChunk: true);
                exchange.ChargeSoFar();
                Volatile.Write(ref finished, exchange.Transcript.IsFinished);
                reading.CancelAfter(upstream.Stall);
                if (buyer.IsCancellationRequested)
                {
                    reading.CancelAfter(finished ? UsageWait : TimeSpan.Zero);
                }

                next = HasOverrun ? null : await chunks.ReadAsync(reading.Token);

                // A buyer who reads slowly is no silence of the upstream's.
                reading.CancelAfter(Timeout.InfiniteTimeSpan);
            }
            catch (Exception error)
            {
                buyer.ThrowIfCancellationRequested();
                return finished ? null : error as ToolException ?? client.Failure(upstream, error, reading.IsCancellationRequested);
            }
        }

        return chunks.IsDone || finished || HasOverrun ? null : client.Failure(upstream, new EndOfStreamException(), timedOut: false);
    }

    private async Task<JsonObject> EndAsync(ToolException? failure, CancellationToken cancellationToken)
    {
        var last = new JsonObject
        {
            ["id"] = _head.Field("id").Text(),
            ["object"] = IsChat ? "chat.completion.chunk" : "text_completion",
            ["created"] = _head.Field("created").Count() ?? time.GetUtcNow().ToUnixTimeSeconds(),
            ["model"] = _head.Field("model").Text() ?? exchange.Candidate.Model.Id,
        };
        if (failure is not null)
        {
            exchange.ChargeSoFar(isLast: true);
            if (exchange.Transcript.Tokens == 0)
            {
                exchange.ChargeNothing();
            }
        }
        else
        {
            try
            {
                exchange.ChargeInFull();
                await exchange.ProveAsync(last, cancellationToken);
            }
            catch (ToolException untrusted)
            {
                exchange.ChargeNothing();
                failure = untrusted;
            }
        }

        // Some clients look for usage only in a chunk that has a delta.
        var reason = failure is not null ? "error" : HasOverrun && !exchange.Transcript.IsFinished ? "length" : null;
        last["choices"] = new JsonArray([.. (reason is null ? [] : exchange.Transcript.Unfinished).DefaultIfEmpty().Select(index =>
            new JsonObject { ["index"] = index, [IsChat ? "delta" : "text"] = IsChat ? new JsonObject() : "", ["finish_reason"] = reason })]);
        last["usage"] = exchange.Usage();
        if (failure is not null)
        {
            last["error"] = OpenAiError.Of(failure.Status, failure.Code ?? "UPSTREAM_FAILED", failure.Message);
        }

        return last;
    }
}
