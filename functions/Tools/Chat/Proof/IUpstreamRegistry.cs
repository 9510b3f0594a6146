using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>
/// Finds upstreams that are named by a registry contract in place of a <c>BaseUrl</c>. None is registered by default.
/// It is built before the gate's settings are read, so it must fetch any service that needs them when it is first used.
/// </summary>
public interface IUpstreamRegistry
{
    /// <summary>Reads one <c>Chat__Upstreams__N</c> section at start-up and reports its problems there. Null if it names no registry.</summary>
    IRegisteredUpstream? Read(ToolSettings upstream);
}

/// <summary>An upstream whose address is looked up.</summary>
public interface IRegisteredUpstream
{
    /// <summary>The most dollars that it is paid for one request. No quote is lower.</summary>
    decimal MostCost { get; }

    /// <summary>Judges the body that it would be sent, before anything is priced or charged.</summary>
    /// <exception cref="ToolException">It cannot serve this.</exception>
    void Admit(JsonElement request);

    /// <summary>Where the next request goes. Called for each request, so keep what was found.</summary>
    /// <exception cref="ToolException">There is no such place now. The next model is tried, or the buyer reads the message.</exception>
    ValueTask<UpstreamEndpoint> FindAsync(CancellationToken cancellationToken);
}

/// <summary>How to reach an upstream.</summary>
/// <param name="BaseUrl">What <c>chat/completions</c> is appended to.</param>
/// <param name="Handler">Carries the request, and is never disposed here. It may throw <see cref="ToolException"/>.</param>
public sealed record UpstreamEndpoint(Uri BaseUrl, HttpMessageHandler Handler)
{
    /// <summary>
    /// Checks a whole answer, and returns the fields to pass on in the body or last chunk. If it throws <see cref="ToolException"/>,
    /// a plain answer is withheld and a stream ends with that error; neither is charged for.
    /// </summary>
    public Func<UpstreamAnswer, JsonObject>? Check { get; init; }

    /// <summary>The dollars that it was paid for this request, once it has answered. The buyer is charged no less.</summary>
    public Func<decimal>? Paid { get; init; }
}

/// <summary>What an upstream was asked, and what it answered.</summary>
/// <param name="Request">The body that we sent, with the upstream's name for the model and our output limit.</param>
/// <param name="Output">Each choice, by its index.</param>
/// <param name="Fields">The answer's top-level fields other than <c>choices</c> and <c>data</c>. For a stream, the latest value of each.</param>
public sealed record UpstreamAnswer(JsonElement Request, IReadOnlyList<ModelOutput> Output, JsonObject Fields);
