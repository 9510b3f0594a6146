using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>
/// What one registry lists, as it was read within the last minute. An older list is never used,
/// so an enclave that is struck off gets no prompt and no money a minute later.
/// </summary>
internal sealed partial class EnclaveDirectory(EnclaveRegistry registry, Func<Enclave, EnclaveLine> connect, TimeProvider time, ILogger logger)
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(1);

    /// <summary>The least time between reads, so that an enclave that is down does not make every call ask the node.</summary>
    public static readonly TimeSpan Rest = TimeSpan.FromSeconds(2);

    private readonly Lock _lock = new();
    private Task<Listed>? _reading;
    private List<EnclaveLine> _lines = [];
    private bool _doubted;

    public static ToolException Unavailable => new("The model's enclave is not available. Try again later, or name another model.", 503) { Code = "ENCLAVE_UNAVAILABLE" };

    /// <summary>The first enclave that has not failed, or else the one that failed longest ago.</summary>
    /// <exception cref="ToolException">The registry cannot be read, or lists none.</exception>
    public async Task<EnclaveLine> FindAsync(CancellationToken cancellationToken)
    {
        Task<Listed> reading;
        lock (_lock)
        {
            if (_reading is null || (_reading.IsCompleted && !IsFresh(_reading)))
            {
                (_doubted, _reading) = (false, ReadAsync());
            }

            reading = _reading;
        }

        var lines = (await reading.WaitAsync(cancellationToken)).Lines;
        lock (_lock)
        {
            return lines.MinBy(line => line.FailedAt) ?? throw Unavailable;
        }
    }

    /// <summary>Sends an enclave to the back, and has the registry read again: it may have restarted with new keys.</summary>
    public void Doubt(EnclaveLine line)
    {
        lock (_lock)
        {
            (line.FailedAt, _doubted) = (time.GetUtcNow(), true);
        }
    }

    private bool IsFresh(Task<Listed> done) =>
        done is { IsCompletedSuccessfully: true, Result: var listed } && time.GetUtcNow() - listed.At < (_doubted || listed.Lines.Count == 0 ? Rest : Lifetime);

    private async Task<Listed> ReadAsync()
    {
        try
        {
            var enclaves = await registry.ListAsync();
            _lines = enclaves.ConvertAll(enclave => _lines.Find(line => line.Enclave.IsSameAs(enclave)) ?? connect(enclave));
            if (_lines.Count == 0)
            {
                LogNoEnclave(logger, "It lists none that is active, with an https endpoint, a certificate, an RSA key and a payment address.");
            }

            return new Listed(_lines, time.GetUtcNow());
        }
        catch (ChainUnavailableException error)
        {
            LogNoEnclave(logger, error.Message);
            return new Listed([], time.GetUtcNow());
        }
    }

    [LoggerMessage(LogLevel.Warning, "The TEE registry gave no enclave. {Cause}")]
    private static partial void LogNoEnclave(ILogger logger, string cause);

    private sealed record Listed(List<EnclaveLine> Lines, DateTimeOffset At);
}
