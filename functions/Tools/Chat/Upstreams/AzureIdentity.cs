using Azure.Core;
using Azure.Identity;

namespace Tollgate.Tools;

/// <summary>The app's own identity, as a token for Azure OpenAI. Nothing is loaded or asked until an upstream needs it.</summary>
internal sealed class AzureIdentity(TokenCredential? credential, TimeProvider time)
{
    public const string Scope = "https://cognitiveservices.azure.com/.default";

    private static readonly TimeSpan Margin = TimeSpan.FromMinutes(5);

    private readonly Lazy<TokenCredential> _credential = new(() => credential ?? new DefaultAzureCredential());
    private Tuple<string, DateTimeOffset>? _held;

    public async ValueTask<string> TokenAsync(CancellationToken cancellationToken)
    {
        if (_held is (var held, var expires) && time.GetUtcNow() < expires - Margin)
        {
            return held;
        }

        var token = await _credential.Value.GetTokenAsync(new TokenRequestContext([Scope]), cancellationToken);
        _held = new(token.Token, token.ExpiresOn);
        return token.Token;
    }
}
