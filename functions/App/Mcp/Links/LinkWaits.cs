using System.Text.Json.Nodes;
using ModelContextProtocol.Protocol;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>The modes that hold a call open until it is paid. The payment and a prompt's reply may reach any instance, so both are polled for.</summary>
internal sealed class LinkWaits(LinkBook links, LinkDesk desk, TimeProvider time)
{
    private const int MaxPrompts = 5;
    private const double Total = 100;

    private static readonly TimeSpan Longest = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan StatusPause = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan ReplyPause = TimeSpan.FromMilliseconds(500);

    public async Task<LinkStatus> ShowProgressAsync(PayLink link, string invitation, JsonValue token, McpEvents events, CancellationToken stop)
    {
        var (until, status) = (time.GetUtcNow() + Longest, LinkStatus.Pending);
        for (var polls = 0; status == LinkStatus.Pending && time.GetUtcNow() < until; polls++)
        {
            // It must rise with each message, and never reaches the total.
            await ReportAsync(Math.Round(Total * polls / (polls + Total), 2), invitation);
            await Task.Delay(StatusPause, time, stop);
            status = await desk.PollAsync(link);
        }

        await (status == LinkStatus.Paid ? ReportAsync(Total, "Paid. The call is running.") : Task.CompletedTask);
        return status;

        Task ReportAsync(double progress, string message) => events.SendAsync(
            NotificationMethods.ProgressNotification, new() { ["progressToken"] = token.DeepClone(), ["progress"] = progress, ["total"] = Total, ["message"] = message });
    }

    /// <summary>Null when the user declines.</summary>
    public async Task<LinkStatus?> PromptAsync(PayLink link, string invitation, McpEvents events, CancellationToken stop)
    {
        var (until, status) = (time.GetUtcNow() + Longest, (LinkStatus?)LinkStatus.Pending);
        for (var prompts = 0; status == LinkStatus.Pending && prompts < MaxPrompts && time.GetUtcNow() < until; prompts++)
        {
            // Random, since the link alone must not let anyone answer.
            var prompt = new LinkPrompt($"{link.Id}.{LinkSecret.NewNonce()}");
            await links.ChangeAsync(link.Id, current => current with { Prompt = prompt });
            var question = new JsonObject
            {
                ["message"] = $"{(prompts == 0 ? "" : "The payment has not arrived yet. ")}{invitation}\nAccept once you have paid.",
                ["requestedSchema"] = new JsonObject { ["type"] = "object", ["properties"] = new JsonObject() },
            };
            await events.SendAsync(RequestMethods.ElicitationCreate, question, prompt.Id);
            status = await AwaitReplyAsync(link, prompt, until, events, stop);
        }

        return status;
    }

    /// <summary>Leaves a client's reply where the instance that asked will find it. One to any other request is dropped.</summary>
    public async Task NoteAsync(McpResponse reply)
    {
        if (reply.Id.Split('.')[0] is var id && LinkSecret.IsLinkId(id))
        {
            await links.ChangeAsync(id, link => link.Prompt == new LinkPrompt(reply.Id) ? link with { Prompt = new(reply.Id, reply.Action == "accept") } : link);
        }
    }

    private async Task<LinkStatus?> AwaitReplyAsync(PayLink link, LinkPrompt prompt, DateTimeOffset until, McpEvents events, CancellationToken stop)
    {
        var status = LinkStatus.Pending;
        for (var ticks = 1; status == LinkStatus.Pending && time.GetUtcNow() < until; ticks++)
        {
            await Task.Delay(ReplyPause, time, stop);
            if ((await links.FindAsync(link.Id))?.Prompt?.Accepted is { } accepted)
            {
                // Whoever pays and then closes the prompt still gets the result.
                status = await desk.PollAsync(link);
                return accepted || status != LinkStatus.Pending ? status : null;
            }

            if (ticks % (int)(StatusPause / ReplyPause) == 0)
            {
                await events.KeepAliveAsync();
                status = await desk.PollAsync(link);
            }
        }

        await events.SendAsync(NotificationMethods.CancelledNotification, new() { ["requestId"] = prompt.Id });
        return status;
    }
}
