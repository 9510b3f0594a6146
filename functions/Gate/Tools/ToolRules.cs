using System.Text;
using System.Text.RegularExpressions;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>The limits of a tool's declaration, checked at start-up.</summary>
internal static partial class ToolRules
{
    /// <summary>With this and the limit on networks, a 402's headers stay under 8 KB.</summary>
    public const int MaxDescriptionBytes = 500;

    /// <summary>The Functions worker takes no larger body.</summary>
    public const int MaxBodyBytes = 30_000_000;

    /// <summary>Leaves a minute to settle before Azure gives up on the request at 230 seconds.</summary>
    public static readonly TimeSpan MaxTimeout = TimeSpan.FromMinutes(2);

    public static IEnumerable<string> Check(IReadOnlyList<Tool> tools) =>
        tools.SelectMany(tool => Check(tool).Concat(ToolArgs.Check(tool)).Select(problem => $"The tool \"{tool.Name}\" {problem}"))
            .Concat(tools.GroupBy(tool => tool.Name).Where(same => same.Count() > 1).Select(same => $"Two tools are named {same.Key}. Rename one."));

    /// <summary>Null when the token can express the price, and otherwise the rest of a sentence that begins with the price's name.</summary>
    public static string? CheckPrice(decimal price, NetworkSettings network) => Amount.TryFromTokens(price, network.Token.Decimals, out _)
        ? null
        : FormattableString.Invariant($"is {price}, which the token on {network.Name} cannot express. Use 0, or a multiple of {new Amount(1).ToTokens(network.Token.Decimals)}.");

    private static IEnumerable<string> Check(Tool tool)
    {
        if (tool.Name.Length > 64 || !Name().IsMatch(tool.Name))
        {
            yield return "needs a Name of lower-case words joined by underscores, such as scan_output, of at most 64 characters.";
        }

        if (Encoding.UTF8.GetByteCount(tool.Description) is 0 or > MaxDescriptionBytes)
        {
            yield return $"needs a Description of 1 to {MaxDescriptionBytes} bytes.";
        }

        if (tool.Timeout <= TimeSpan.Zero || tool.Timeout > MaxTimeout)
        {
            yield return $"needs a Timeout above zero and of at most {MaxTimeout.TotalSeconds} seconds.";
        }

        if (tool.MaxBodyBytes is < 2 or > MaxBodyBytes)
        {
            yield return $"needs a MaxBodyBytes from 2 to {MaxBodyBytes}.";
        }
    }

    [GeneratedRegex(@"^[a-z][a-z0-9]*(_[a-z0-9]+)*\z")]
    private static partial Regex Name();
}
