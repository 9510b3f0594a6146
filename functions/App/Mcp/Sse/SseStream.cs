using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>One session's event stream: where to post, and then each reply that reaches its mailbox.</summary>
internal sealed class SseStream(SseMailboxes mailboxes, Stored<SseSession> session, TimeProvider time)
{
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(15);

    // One message tends to follow another, so the pause starts short and grows while the mailbox stays empty.
    private static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(1);

    private readonly string _id = session.Row.Id.Key;

    /// <summary>Runs until the session ends or <paramref name="stop"/> is signalled.</summary>
    public async Task WriteAsync(HttpContext http, CancellationToken stop)
    {
        await new Answer(200, null, default).With("X-Accel-Buffering", "no").ExecuteAsync(http);
        http.Response.ContentType = "text/event-stream";
        http.Features.Get<IHttpResponseBodyFeature>()?.DisableBuffering();
        var path = (http.Request.PathBase + http.Request.Path).ToUriComponent();
        var mode = http.Request.Query[LinkClient.Parameter].ToString() is { Length: > 0 } asked ? $"&{LinkClient.Parameter}={Uri.EscapeDataString(asked)}" : "";
        await SendAsync($"event: endpoint\ndata: {path}?{SseEndpoint.SessionParameter}={_id}{mode}\n\n");

        var (held, beat, pause) = (session, time.GetUtcNow(), ShortestPause);
        while (held is not null && !mailboxes.HasEnded(_id))
        {
            await Task.Delay(pause, time, stop);
            pause = pause * 1.5 < LongestPause ? pause * 1.5 : LongestPause;
            await foreach (var json in mailboxes.CollectAsync(_id, stop))
            {
                // The SDK's JSON holds no line break.
                await SendAsync($"event: message\ndata: {Encoding.UTF8.GetString(json)}\n\n");
                pause = ShortestPause;
            }

            if (time.GetUtcNow() - beat >= Heartbeat)
            {
                await SendAsync(": alive\n\n");
                (held, beat) = (await mailboxes.RenewAsync(held), time.GetUtcNow());
            }
        }

        async Task SendAsync(string text)
        {
            await http.Response.WriteAsync(text, stop);
            await http.Response.Body.FlushAsync(stop);
        }
    }
}
