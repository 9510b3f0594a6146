using Microsoft.Extensions.Hosting;
using ModelContextProtocol.Protocol;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>A <c>tools/call</c> while links are on. It goes to the gate as ever, and gets a link if money is all that it lacks.</summary>
internal sealed class LinkedCalls(
    Catalog catalog, McpToolCalls calls, LinkDesk desk, LinkWaits waits, LinkSessions sessions, LinkConfirmations confirmations,
    SseSeats seats, TollgateSettings settings, IHostApplicationLifetime host)
{
    /// <summary>The result, and the gate's answer if its headers still apply.</summary>
    public async Task<(CallToolResult Result, Answer? Call)> AnswerAsync(McpMessage message, LinkClient client, McpEvents? events)
    {
        var confirm = catalog.Find(message.ToolName!) is null ? LinkNames.ReadConfirm(message.ToolName!) : null;
        var listing = (confirm is null ? null : await catalog.FindAsync(confirm.Value.Tool)) ?? calls.Find(message);
        var plain = LinkNames.CanBeLinked(listing) ? client.PlainModeFor(listing) : (LinkMode?)null;
        var (id, arguments) = confirm is not null || plain == LinkMode.Resubmit ? LinkNames.Split(message.Arguments) : (null, message.Arguments);
        if (confirm is not null || id is not null)
        {
            var mode = confirm is null ? LinkMode.Resubmit : LinkMode.TwoStep;
            var told = new LinkResults(mode, plain ?? mode, listing.Tool.Name, LinkSecret.Parse(confirm?.PaymentId ?? id), null);
            var result = await confirmations.ConfirmAsync(listing, message, told, confirm is null ? arguments : []);
            await (client.ModeFor(listing, message, events is not null) == LinkMode.DynamicTools ? ListChangedAsync(events!) : Task.CompletedTask);
            return (result, null);
        }

        var call = McpToolCalls.InvocationOf(listing, message, arguments);
        var answer = await calls.CallAsync(listing, call);
        var refusal = McpResults.Of(listing, answer);
        if (message.Payment is not null && client.ModeFor(listing, message, events is not null) == LinkMode.DynamicTools && await sessions.RestoreAsync(client.Session!, listing.Tool.Name))
        {
            await ListChangedAsync(events!);
        }

        if (plain is null || answer.Status is not (401 or 402) || !LinkClient.ShowsNoMoney(message))
        {
            return (refusal, answer);
        }

        var nonce = LinkSecret.NewNonce();
        var secret = LinkSecret.Of(client.Session, nonce);
        try
        {
            if (await desk.OpenAsync(listing, call, arguments, secret.LinkId) is not { } link)
            {
                return (refusal, answer);
            }

            var results = new LinkResults(client.ModeFor(listing, message, events is not null), plain.Value, link.Tool, secret, link) { Offers = client.AskedForLinks ? null : refusal };
            if (results.Mode == LinkMode.DynamicTools)
            {
                await sessions.AddAsync(client.Session!, nonce);
                await ListChangedAsync(events!);
            }

            return (results.Mode is LinkMode.Elicitation or LinkMode.Progress ? await HoldAsync(listing, message, results, events!) : results.Required(), client.AskedForLinks ? null : answer);
        }
        catch (Exception error) when (error is InputException or ProviderException or LedgerUnavailableException or ChainUnavailableException)
        {
            var problem = error is InputException input ? input : new InputException(null, "Links cannot be made just now. Try again.", 503) { Code = "UNAVAILABLE" };
            return client.AskedForLinks ? (McpResults.Of(listing, Answer.Of(problem)), null) : (LinkResults.With(refusal, $"No payment link was made. {problem.Message}"), answer);
        }
    }

    private static Task ListChangedAsync(McpEvents events) => events.SendAsync(NotificationMethods.ToolListChangedNotification, []);

    private async Task<CallToolResult> HoldAsync(Listing listing, McpMessage message, LinkResults results, McpEvents events)
    {
        var caller = Caller.Of(message.Http, settings.ClientAddressHeader);
        if (!seats.TryTake(caller))
        {
            return (results with { Mode = results.Plain }).Required();
        }

        LinkStatus? status;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(message.Http.HttpContext.RequestAborted, host.ApplicationStopping);
        try
        {
            status = results.Mode == LinkMode.Progress
                ? await waits.ShowProgressAsync(results.Link!, results.Invitation, LinkClient.ProgressTokenOf(message)!, events, stop.Token)
                : await waits.PromptAsync(results.Link!, results.Invitation, events, stop.Token);
        }
        catch (Exception error) when (error is OperationCanceledException or LedgerUnavailableException)
        {
            // The user may be paying at this moment, so the client must get the id with which to go on.
            status = LinkStatus.Pending;
        }
        finally
        {
            seats.Release(caller);
        }

        return status switch
        {
            null => results.Declined(),
            LinkStatus.Paid => await confirmations.ConfirmAsync(listing, message, results with { Offers = null }, []),
            var unpaid => results.Unpaid(unpaid.Value),
        };
    }
}
