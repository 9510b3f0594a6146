using Microsoft.Extensions.DependencyInjection;
using Tollgate.Tools;

namespace Tollgate.App;

internal static class ChatServices
{
    public static IServiceCollection AddChat(this IServiceCollection services) =>
        services.AddSingleton<IUpstreamRegistry, EnclaveUpstreams>().AddSingleton<ChatSettings>().AddSingleton<UpstreamClient>().AddSingleton<ModelGateway>().AddSingleton<ModelDesk>();
}
