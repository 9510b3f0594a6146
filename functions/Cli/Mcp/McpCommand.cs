using System.CommandLine;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary><c>tollgate mcp</c>: its arguments, and their checking. Standard output carries the protocol and nothing else.</summary>
internal sealed class McpCommand : Command
{
    private readonly Argument<string> _url = new("url") { Description = "An MCP server, or 0xCONTRACT/tool or 0xCONTRACT/* for the one that the contract's apiURI() names." };
    private readonly Option<string> _budget = new("--budget") { Description = "The most to spend until the bridge is restarted, in dollars.", DefaultValueFactory = _ => "1.00" };
    private readonly Option<string[]> _entrypoints = new("--entrypoint")
    {
        Description = "Offer URL/entrypoints/NAME/invoke as a tool; the seller then needs no MCP server. Repeatable, or * for all.",
        HelpName = "name",
    };

    private readonly BuyerOptions _buyer;

    /// <param name="readVariable">Reads the environment.</param>
    /// <param name="openInput">Opens standard input.</param>
    /// <param name="openOutput">Opens standard output.</param>
    public McpCommand(Func<string, string?> readVariable, Func<Stream> openInput, Func<Stream> openOutput)
        : base("mcp", $"Serve a seller's tools to a desktop MCP client over stdio, and pay for them with the key in {BuyerOptions.KeyVariable}.")
    {
        _buyer = new BuyerOptions(readVariable);
        Arguments.Add(_url);
        foreach (var option in (Option[])[_budget, _entrypoints, .. _buyer.All])
        {
            Options.Add(option);
        }

        SetAction(async (parsed, cancellation) => (int)await RunAsync(parsed, openInput, openOutput, cancellation));
    }

    private async Task<PayExit> RunAsync(ParseResult parsed, Func<Stream> openInput, Func<Stream> openOutput, CancellationToken cancellation)
    {
        var log = TextWriter.Synchronized(parsed.InvocationConfiguration.Error);
        var entrypoints = parsed.GetValue(_entrypoints) ?? [];
        Customer customer;
        HashSet<string>? only;
        try
        {
            var target = Target.Parse(parsed.GetValue(_url));
            only = (target.Tool, entrypoints) switch
            {
                ({ } tool, []) => [tool],
                ({ }, _) => throw new ArgumentException("Name the tool once: write 0xCONTRACT/tool, or 0xCONTRACT with --entrypoint."),
                (_, [] or [Target.Any]) => null,
                _ => [.. entrypoints.Select(Target.ReadName)],
            };
            customer = await _buyer.ReadAsync(parsed, target, new SpendingBudget(BuyerOptions.ReadDollars(parsed, _budget)), cancellation);
        }
        catch (Exception error) when (error is ArgumentException or HttpRequestException)
        {
            log.WriteLine(Terminal.Plain(error.Message));
            return error is ArgumentException ? PayExit.Usage : PayExit.Unreachable;
        }

        log.WriteLine(Terminal.Plain(FormattableString.Invariant(
            $"Paying {customer.Url.Authority} from {customer.Wallet.Address}: at most {customer.Limits.MaxPerCall} a call and {customer.Limits.Budget!.Remaining} in all.")));
        await using IToolSeller seller = entrypoints is [] ? new McpSeller(customer) : new EntrypointSeller(customer);
        try
        {
            await new Bridge(seller, customer, only, log).RunAsync(openInput(), openOutput(), cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // A signal is how a client ends its servers.
        }

        return PayExit.Success;
    }
}
