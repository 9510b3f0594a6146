using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Tollgate.Gate;

namespace Tollgate.Tools;

internal sealed record SampleEchoInput([property: Description("The text to work on.")][MaxLength(10_000)] string Text);

internal sealed record SampleEchoOutput(string Text);

internal sealed class SampleEchoTool : Tool<SampleEchoInput, SampleEchoOutput>
{
    public override string Name => "sample_echo";

    public override string Description => "Returns a text in upper case.";

    public override decimal Price => 0.001m;

    public override Task<SampleEchoOutput> RunAsync(SampleEchoInput input, CancellationToken cancellationToken)
    {
        if (string.IsNullOrWhiteSpace(input.Text))
        {
            // The buyer sees this message, and is not charged.
            throw new ToolException("The text is blank. Send at least one word.");
        }

        return Task.FromResult(new SampleEchoOutput(input.Text.ToUpperInvariant()));
    }
}
