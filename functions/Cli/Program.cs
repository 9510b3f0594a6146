using System.CommandLine;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Text;
using Tollgate.Cli;

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
var root = new RootCommand("Sell tools to AI agents over x402, and pay for them.")
{
    new DevCommand(),
    new PayCommand(Environment.GetEnvironmentVariable, Console.OpenStandardInput),
    new McpCommand(Environment.GetEnvironmentVariable, Console.OpenStandardInput, Console.OpenStandardOutput),
    new TokenCommand(Environment.GetEnvironmentVariable, TimeProvider.System),
    new ProbeCommand(Console.OpenStandardInput),
    new Command("new", "Write the files of something new.") { new NewToolCommand() },
    new ScanCommand(Console.OpenStandardInput),
    ServeCommand.Create(),
    new ReceiptsCommand(ServeCommand.LoadSettings),
    new LeadsCommand(ServeCommand.LoadSettings, Console.OpenStandardInput),
    new KeysCommand(ServeCommand.LoadSettings),
    new AuditCommand(ServeCommand.LoadSettings),
    new ManifestCommand(ServeCommand.LoadSettings, Console.OpenStandardInput),
    new RegistryCommand(ServeCommand.LoadSettings, Environment.GetEnvironmentVariable, Console.IsInputRedirected ? null : Console.In, TimeProvider.System),
    new DoctorCommand(ServeCommand.LoadSettings, TimeProvider.System),
    new VerifyPaymentCommand(Console.OpenStandardInput, TimeProvider.System),
};

// Response files are off, because `--body @file` means the file's content and not more arguments.
var parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Action is ParseErrorAction error && parsed.CommandResult.Command is PayCommand or McpCommand or ProbeCommand or VerifyPaymentCommand or VerifyCommand)
{
    // Programs read the standard output of these as JSON.
    error.ShowHelp = error.ShowTypoCorrections = false;
}

// The default of two seconds after Ctrl+C would cut off payments in flight.
var status = await parsed.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = TimeSpan.FromMinutes(2) });

// From these, 1 means that money is unaccounted for or that a manifest or a receipt is wrong, which a mistyped option must not suggest.
return parsed is { Action: ParseErrorAction, CommandResult: { Command: AuditCommand or VerifyCommand } or { Parent: CommandResult { Command: ManifestCommand or RegistryCommand } } } ? 2 : status;
