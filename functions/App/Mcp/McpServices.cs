using Microsoft.Extensions.DependencyInjection;
using Tollgate.Ledger;

namespace Tollgate.App;

internal static class McpServices
{
    public static IServiceCollection AddMcp(this IServiceCollection services) => services
        .AddSingleton<McpToolList>().AddSingleton<McpToolCalls>().AddSingleton<McpDoor>().AddSingleton<McpDispatcher>().AddSingleton<StreamableEndpoint>()
        .AddSingleton<LinkToolList>().AddSingleton<LinkedCalls>().AddSingleton<LinkConfirmations>().AddSingleton<LinkWaits>().AddSingleton<LinkSessions>()
        .AddSingleton<SseMailboxes>().AddSingleton<IChore, SseMailboxes>().AddSingleton<SseSeats>().AddSingleton<SseEndpoint>();
}
