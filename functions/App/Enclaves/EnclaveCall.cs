using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Gate;
using Tollgate.Protocol;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>One request to an enclave. If that cannot be reached before any payment is made, another is tried, once.</summary>
internal sealed partial class EnclaveCall(EnclaveDirectory directory, EnclaveLine first, TimeProvider time, ILogger logger) : HttpMessageHandler
{
    private EnclaveLine _line = first;
    private decimal _paid;

    public UpstreamEndpoint Endpoint => new(new Uri(_line.Enclave.Endpoint, "v1"), this) { Check = Check, Paid = () => _paid };

    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var path = _line.Enclave.Endpoint.MakeRelativeUri(request.RequestUri!);
        try
        {
            return await SendOnceAsync(request, cancellationToken);
        }
        catch (HttpRequestException) when (SentPayment.Of(request) is null)
        {
            var next = await directory.FindAsync(cancellationToken);
            if (next == _line)
            {
                throw;
            }

            (_line, request.RequestUri) = (next, new Uri(next.Enclave.Endpoint, path));
            return await SendOnceAsync(request, cancellationToken);
        }
    }

    private async Task<HttpResponseMessage> SendOnceAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        try
        {
            var response = await _line.Http.SendAsync(request, cancellationToken);
            _paid = SentPayment.Of(request)?.Price ?? 0;
            if ((int)response.StatusCode >= 500)
            {
                directory.Doubt(_line);
            }

            return response;
        }
        catch (PaymentDeclinedException declined)
        {
            // Its payment address may have changed.
            directory.Doubt(_line);
            LogTrouble(logger, _line.Enclave.Id, declined.Message);
            throw EnclaveDirectory.Unavailable;
        }
        catch (Exception error) when (error is HttpRequestException or PaymentUnconfirmedException or OperationCanceledException)
        {
            directory.Doubt(_line);
            throw;
        }
    }

    private JsonObject Check(UpstreamAnswer answer)
    {
        var (fields, fault) = EnclaveProof.Check(_line.Enclave, answer, time.GetUtcNow());
        if (fields is not null)
        {
            return fields;
        }

        directory.Doubt(_line);
        LogTrouble(logger, _line.Enclave.Id, $"Its answer {fault}.");
        throw new ToolException($"The enclave's answer {fault}, so it is not to be trusted. Nothing is charged. Try again.", 502) { Code = "ENCLAVE_UNPROVEN" };
    }

    [LoggerMessage(LogLevel.Warning, "The enclave {Enclave} is passed over. {Cause}")]
    private static partial void LogTrouble(ILogger logger, string enclave, string cause);
}
