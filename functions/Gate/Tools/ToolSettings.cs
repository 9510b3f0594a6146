using Microsoft.Extensions.Configuration;
using Tollgate.Facilitator;

namespace Tollgate.Gate;

/// <summary>
/// The <c>Tollgate</c> settings, for a tool to inject and read in its constructor. What is wrong with them
/// stops start-up, and is reported together with all other problems.
/// </summary>
public sealed class ToolSettings
{
    /// <summary>Reads the <c>Tollgate</c> section of <paramref name="configuration"/>.</summary>
    public ToolSettings(IConfiguration configuration)
        : this(new SettingsReader(configuration.GetSection("Tollgate")))
    {
    }

    private ToolSettings(SettingsReader reader) => Reader = reader;

    /// <summary>The last part of this section's name.</summary>
    public string Key => Reader.Key;

    internal SettingsReader Reader { get; }

    /// <summary>A subsection.</summary>
    public ToolSettings Section(string name) => new(Reader.Section(name));

    /// <summary>The numbered or named subsections of <paramref name="name"/>.</summary>
    public IReadOnlyList<ToolSettings> Children(string name) => Reader.Children(name).ConvertAll(child => new ToolSettings(child));

    /// <summary>Trimmed text; null when it is unset, as with all the readers here.</summary>
    public string? Text(string name) => Reader.Text(name);

    /// <summary>A list, given with commas or as numbered settings.</summary>
    public IReadOnlyList<string> List(string name) => Reader.List(name);

    /// <summary>A whole number within bounds.</summary>
    public long? Whole(string name, long min, long max) => Reader.Whole(name, min, max);

    /// <summary>A number that is not negative.</summary>
    public decimal? Number(string name) => Reader.Number(name);

    /// <summary>True or false.</summary>
    public bool? Flag(string name) => Reader.Flag(name);

    /// <summary>An http or https URL.</summary>
    public Uri? Url(string name) => Reader.Url(name);

    /// <summary>Reports a problem. <paramref name="text"/> continues the sentence that the setting's name begins, and never repeats its value.</summary>
    public void Problem(string name, string text) => Reader.Problem(name, text);
}
