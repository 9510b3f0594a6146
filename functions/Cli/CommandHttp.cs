namespace Tollgate.Cli;

/// <summary>The client with which a command asks a shop or a node.</summary>
internal static class CommandHttp
{
    /// <summary>It follows no redirect, and leaves out the proxy for a server on this machine.</summary>
    public static HttpClient New(bool isLoopback, int maxReplyBytes) =>
        new(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = !isLoopback }) { MaxResponseContentBufferSize = maxReplyBytes };
}
