using System.Text.Json.Nodes;
using Tollgate.Cli;

namespace Tollgate.Tests.Paying;

/// <summary>One run of <c>tollgate pay</c> in this process. Every run must print one JSON document and never the key.</summary>
internal sealed record PayRun(PayExit Exit, JsonNode Report, string Log)
{
    public static async Task<PayRun> OfAsync(string key, string[] arguments, byte[] input = null, string rpc = null)
    {
        var (exit, output, log) = await CommandRun.OfAsync(new PayCommand(Variables(key, rpc), () => new MemoryStream(input)), arguments);
        if (key is not null)
        {
            Assert.DoesNotContain(key.Trim()[2..], $"{output}{log}");
        }

        return new PayRun((PayExit)exit, JsonNode.Parse(output), log);
    }

    public static Func<string, string> Variables(string key, string rpc = null) => name => name switch { "TOLLGATE_PRIVATE_KEY" => key, "TOLLGATE_RPC_URL" => rpc, _ => null };
}
