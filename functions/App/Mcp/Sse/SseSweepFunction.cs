using Microsoft.Azure.Functions.Worker;

namespace Tollgate.App;

internal sealed class SseSweepFunction(SseMailboxes mailboxes)
{
    [Function(nameof(SweepSse))]
    public Task SweepSse([TimerTrigger("15 */10 * * * *", UseMonitor = false)] TimerInfo timer, CancellationToken cancellationToken) => mailboxes.SweepAsync(cancellationToken);
}
