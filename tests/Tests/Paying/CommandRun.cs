using System.CommandLine;

namespace Tollgate.Tests.Paying;

/// <summary>One run of a command in this process.</summary>
internal sealed record CommandRun(int Exit, string Output, string Log)
{
    public static async Task<CommandRun> OfAsync(Command command, params string[] arguments)
    {
        var (output, log) = (new StringWriter(), new StringWriter());

        // Without its name in front, the parser would take a URL that ends in that name for the path of the program.
        var exit = await command.Parse([command.Name, .. arguments], new ParserConfiguration { ResponseFileTokenReplacer = null })
            .InvokeAsync(new InvocationConfiguration { Output = output, Error = log, ProcessTerminationTimeout = null, EnableDefaultExceptionHandler = false });
        return new CommandRun(exit, output.ToString(), log.ToString());
    }
}
