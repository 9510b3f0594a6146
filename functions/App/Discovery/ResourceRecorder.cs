using System.Security.Cryptography;
using System.Threading.Channels;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>
/// Lists what other sellers have settled for, off the answer's path and at most once an hour while it stays the same.
/// A note that is lost, to a full queue or a dying instance, is made again by the next sale.
/// </summary>
internal sealed partial class ResourceRecorder(IServiceProvider services, TimeProvider time, ILogger<ResourceRecorder> logger) : BackgroundService
{
    private const int MaxQueued = 256;
    private const int MaxRemembered = 4096;

    private static readonly TimeSpan Refresh = TimeSpan.FromHours(1);

    private readonly Channel<(FacilitatorRequest Settled, bool Keyed)> _queue = Channel.CreateBounded<(FacilitatorRequest, bool)>(MaxQueued);
    private readonly Dictionary<(ResourceId, Network), (byte[] Digest, DateTimeOffset At)> _written = [];

    public void Note(FacilitatorRequest settled, bool keyed) => _queue.Writer.TryWrite((settled, keyed));

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await foreach (var (settled, keyed) in _queue.Reader.ReadAllAsync(stoppingToken))
        {
            try
            {
                await (Advert.Read(settled) is { } sold ? WriteAsync(sold with { Keyed = keyed }) : Task.CompletedTask);
            }
            catch (Exception error)
            {
                // A fault here would stop the host, and payments with it.
                LogNotListed(logger, error.GetType());
            }
        }
    }

    private async Task WriteAsync(SoldResource sold)
    {
        var (key, digest, now) = ((sold.Id, sold.Offers[0].Network), SHA256.HashData(Records.Encode(sold)), time.GetUtcNow());
        if (_written.TryGetValue(key, out var last) && last.Digest.SequenceEqual(digest) && now - last.At < Refresh)
        {
            return;
        }

        // Resolved late, so that start-up does not wait for the ledger or fail with it.
        await services.GetRequiredService<ResourceBook>().PutAsync(sold with { At = now });
        if (_written.Count >= MaxRemembered)
        {
            _written.Clear();
        }

        _written[key] = (digest, now);
    }

    [LoggerMessage(LogLevel.Warning, "A resource will not be listed until its next sale: {Type}")]
    private static partial void LogNotListed(ILogger logger, Type type);
}
