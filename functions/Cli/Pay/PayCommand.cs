using System.CommandLine;
using System.Text.Json;

namespace Tollgate.Cli;

/// <summary><c>tollgate pay</c>: its arguments, and their checking.</summary>
internal sealed class PayCommand : Command
{
    private const int MaxInputDepth = 48;

    private readonly Argument<string> _url = new("url") { Description = "The endpoint to call, or 0xCONTRACT/tool for a tool of the MCP server that the contract's apiURI() names." };
    private readonly Option<string> _body = PayRequest.BodyOption();
    private readonly Option<string> _method = new("--method", "-X") { Description = "POST with a body, else GET." };
    private readonly Option<string> _entrypoint = new("--entrypoint") { Description = "Call URL/entrypoints/NAME/invoke, with the body as its input.", HelpName = "name" };
    private readonly Option<string> _saveReceipt = new("--save-receipt") { Description = "Add the seller's signed receipt to this file, for `tollgate receipts verify`.", HelpName = "file" };
    private readonly BuyerOptions _buyer;
    private readonly Func<Stream> _openInput;

    /// <param name="readVariable">Reads the environment.</param>
    /// <param name="openInput">Opens standard input.</param>
    public PayCommand(Func<string, string?> readVariable, Func<Stream> openInput)
        : base("pay", $"Call an x402 endpoint and pay for it with the key in {BuyerOptions.KeyVariable}. Prints one JSON document.")
    {
        (_buyer, _openInput) = (new BuyerOptions(readVariable), openInput);
        _buyer.Rpc.Description += " On EVM it also adds the seller's new balance.";
        Arguments.Add(_url);
        foreach (var option in (Option[])[_body, _method, _entrypoint, _saveReceipt, .. _buyer.All])
        {
            Options.Add(option);
        }

        SetAction(async (parsed, cancellation) =>
        {
            var report = (await RunAsync(parsed, cancellation))
                .Advising(PayExit.Declined, "The limits are set by --max and the --allow options.")
                .Advising(PayExit.Unconfirmed, "Running this again pays again.");
            report.Write(parsed.InvocationConfiguration.Output, parsed.InvocationConfiguration.Error);
            return (int)report.Exit;
        });
    }

    private static Dictionary<string, JsonElement> ReadArguments(byte[] input)
    {
        try
        {
            // Written once here, because some JSON that parses (half a surrogate pair) cannot be written.
            var arguments = JsonSerializer.SerializeToElement(JsonElement.Parse(input, new JsonDocumentOptions { MaxDepth = MaxInputDepth }));
            return arguments.Deserialize<Dictionary<string, JsonElement>>() ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new ArgumentException($"For a contract's tool, --body must be a JSON object of at most {MaxInputDepth} levels.");
        }
    }

    private async Task<PayReport> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        Customer customer;
        Func<Task<PayReport>> buy;
        ReceiptFile? receipts;
        try
        {
            var target = ReadTarget(parsed);
            customer = await _buyer.ReadAsync(parsed, target, null, cancellation);
            buy = await PrepareAsync(parsed, customer, target.Tool, cancellation);
            receipts = parsed.GetValue(_saveReceipt) is { } path ? new ReceiptFile(path) : null;
        }
        catch (ArgumentException error)
        {
            return new PayReport(PayExit.Usage) { Error = error.Message };
        }
        catch (HttpRequestException error)
        {
            return PayReport.Unanswered(error.Message, null);
        }

        var report = await buy();
        report = receipts?.Save(report) ?? report;
        return report.Receipt is not null && !customer.Wallet.Address.IsSolana && customer.Rpc is { } rpc ? await SellerBalance.AddAsync(report, rpc, cancellation) : report;
    }

    private Target ReadTarget(ParseResult parsed)
    {
        var (target, entrypoint) = (Target.Parse(parsed.GetValue(_url)), parsed.GetValue(_entrypoint));
        if (target.Url is null && (target.Tool is null) == (entrypoint is null))
        {
            throw new ArgumentException("Name one tool: write 0xCONTRACT/tool, or 0xCONTRACT with --entrypoint.");
        }

        return (target.Tool ?? entrypoint) is not null && parsed.GetValue(_method)?.ToUpperInvariant() is not (null or "POST")
            ? throw new ArgumentException("An entrypoint or a contract's tool is always called by POST. Leave --method out.")
            : target;
    }

    private async Task<Func<Task<PayReport>>> PrepareAsync(ParseResult parsed, Customer customer, string? tool, CancellationToken cancellation)
    {
        var body = parsed.GetValue(_body);
        if (tool is not null)
        {
            var call = new ToolCall(tool, ReadArguments(await PayRequest.ReadInputAsync(body, _openInput, cancellation)));
            return async () =>
            {
                await using var seller = new McpSeller(customer);
                return (await seller.CallAsync(call, null, cancellation)).Report;
            };
        }

        var request = parsed.GetValue(_entrypoint) is { } entrypoint
            ? PayRequest.Invoke(customer.Url, entrypoint, await PayRequest.ReadInputAsync(body, _openInput, cancellation), customer.Headers)
            : await PayRequest.BuildAsync(customer.Url, parsed.GetValue(_method), customer.Headers, body, _openInput, cancellation);
        return async () =>
        {
            using var sent = request;
            using var http = customer.NewPayingClient();
            return await new Purchase(http, request).MakeAsync(cancellation);
        };
    }
}
