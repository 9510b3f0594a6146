using System.Diagnostics.CodeAnalysis;

namespace Tollgate.Gate;

public abstract partial class Access
{
    /// <summary>
    /// Free calls for a caller who asks with <c>demo=true</c>, in the query or in a <c>bool Demo</c> of the tool's input.
    /// The tool sees <see cref="ToolCall.IsTrial"/>. A run that fails does not count.
    /// </summary>
    /// <param name="calls">For each caller address and tool; 1 to 1,000.</param>
    /// <param name="per">The window, from a second to 31 days. An hour is a clock hour, and a day a UTC day.</param>
    public static Access Demo(int calls, TimeSpan per) => new DemoAccess(calls, per);

    /// <summary>
    /// Free calls for the holder of a key from <c>GET /api/v1/auth/free-key</c>. The tool sees <see cref="ToolCall.IsTrial"/>.
    /// A run that fails does not count, so throw a <see cref="ToolException"/> for a trial that asks too much.
    /// </summary>
    /// <param name="callsPerDay">For each key in a UTC day, counting its calls to all tools; 1 to 1,000.</param>
    /// <param name="limits">What else the tool holds a trial to, such as <c>max_rows</c>. It is shown with the key; the tool enforces it.</param>
    public static Access FreeKey(int callsPerDay, IReadOnlyDictionary<string, int>? limits = null) => new FreeKeyAccess(callsPerDay, limits);

    /// <summary>Free calls for a caller who brings a key for the tool's upstream, which the tool must use: <see cref="ToolCall.UpstreamKey"/>.</summary>
    /// <param name="header">The header that carries it, such as <c>X-Serper-Key</c>.</param>
    /// <param name="bearerShape">
    /// A pattern for the whole key, such as <c>[0-9a-f]{40}</c>. With it a key is also taken as a Bearer value or from
    /// <c>X-API-Key</c>, where anything of another shape is a client's placeholder.
    /// </param>
    public static Access OwnKey(string header, [StringSyntax(StringSyntaxAttribute.Regex)] string? bearerShape = null) => new OwnKeyAccess(header, bearerShape);
}
