using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>How the shop presents itself to those who look for tools.</summary>
/// <param name="Name">Its title.</param>
/// <param name="Description">What it sells.</param>
/// <param name="OwnershipProofs">Each payee's signature of the shop's origin.</param>
/// <param name="Creator">Who may register its manifests. Null means the first network's payee.</param>
internal sealed record ShopSettings(string Name, string Description, IReadOnlyList<string> OwnershipProofs, Address? Creator = null)
{
    private const int MaxNameLength = 64;
    private const int MaxDescriptionLength = 500;

    // A private key has at most 66 characters in hex, and must not be published by a slip.
    private const int MinProofLength = 80;
    private const int MaxProofLength = 4096;

    public static ShopSettings Default { get; } = new("Tollgate", "Tools for AI agents, paid call by call over x402. No account or API key is needed.", []);

    public static ShopSettings Read(SettingsReader shop)
    {
        var proofs = shop.List("OwnershipProofs");
        if (proofs.Exists(proof => proof.Length is < MinProofLength or > MaxProofLength || !proof.All(char.IsAsciiLetterOrDigit)))
        {
            shop.Problem("OwnershipProofs", "must be signatures of the shop's origin, such as `cast wallet sign https://shop.example.com` prints. They are published: never put a key here.");
        }

        return new(Line(shop, "Name", MaxNameLength) ?? Default.Name, Line(shop, "Description", MaxDescriptionLength) ?? Default.Description, proofs, shop.Address("Creator"));
    }

    private static string? Line(SettingsReader shop, string name, int maxLength)
    {
        var text = shop.Text(name)?.ReplaceLineEndings(" ");
        if (text?.Length > maxLength)
        {
            shop.Problem(name, $"must be at most {maxLength} characters.");
        }

        return text;
    }
}
