using Azure.Core;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>The upstreams and models under <c>Tollgate__Chat__</c>. A tool that injects it has its problems reported at start-up.</summary>
internal sealed class ChatSettings
{
    private const int MaxFeePct = 1000;

    public ChatSettings(ToolSettings settings, TimeProvider time, IUpstreamRegistry? registry = null, TokenCredential? credential = null)
    {
        var chat = settings.Section("Chat");
        var identity = new AzureIdentity(credential, time);
        Upstreams = [.. chat.Children("Upstreams").Select(upstream => Upstream.Read(upstream, registry, identity))];
        FeePct = Fee(chat) ?? 0;
        DefaultMaxTokens = (int)(chat.Whole("DefaultMaxTokens", 1, ChatModel.MostOutputTokens) ?? 4096);
        List<ChatModel> models = [];
        foreach (var section in chat.Children("Models"))
        {
            if (ChatModel.Read(section, UpstreamOf(section), FeePct) is not { } model)
            {
                continue;
            }

            if (models.Exists(other => other.Id.Equals(model.Id, StringComparison.OrdinalIgnoreCase)))
            {
                section.Problem("Id", "is that of an earlier model. Give each its own, and the upstream's name for it in UpstreamModel.");
            }

            models.Add(model);
        }

        Models = models;
    }

    public IReadOnlyList<Upstream> Upstreams { get; }

    public IReadOnlyList<ChatModel> Models { get; }

    public decimal FeePct { get; }

    /// <summary>The output limit of a request that states none.</summary>
    public int DefaultMaxTokens { get; }

    public static decimal? Fee(ToolSettings section)
    {
        var fee = section.Number("FeePct");
        if (fee > MaxFeePct)
        {
            section.Problem("FeePct", $"must be a percentage from 0 to {MaxFeePct}.");
        }

        return fee;
    }

    public static T? Choice<T>(ToolSettings section, string name)
        where T : struct, Enum
    {
        if (section.Text(name) is not { } text)
        {
            return null;
        }

        if (Enum.GetNames<T>().Contains(text, StringComparer.OrdinalIgnoreCase))
        {
            return Enum.Parse<T>(text, ignoreCase: true);
        }

        section.Problem(name, $"must be one of {string.Join(", ", Enum.GetNames<T>())}.");
        return null;
    }

    /// <summary>The first listed model of the type.</summary>
    public ChatModel? Default(ModelType type) => Models.FirstOrDefault(model => model.Type == type);

    /// <summary>Some clients leave out the provider, as in <c>gpt-4o</c> for <c>openai/gpt-4o</c>.</summary>
    public ChatModel? Find(string id) =>
        Models.FirstOrDefault(model => model.Id.Equals(id, StringComparison.OrdinalIgnoreCase))
        ?? (Models.Where(model => model.Id.EndsWith($"/{id}", StringComparison.OrdinalIgnoreCase)).ToList() is [var only] ? only : null);

    /// <summary>The upstream that a section's <c>Upstream</c> gives by name or number, or else the first. Null when there is none, which is reported.</summary>
    public Upstream? UpstreamOf(ToolSettings section)
    {
        var name = section.Text("Upstream");
        var found = Upstreams.FirstOrDefault(upstream => name is null || upstream.Key == name || upstream.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        if (found is null)
        {
            section.Problem("Upstream", "names no upstream. Set Tollgate__Chat__Upstreams__0__BaseUrl, and give an upstream's Name or number here, or nothing for the first.");
        }

        return found;
    }
}
