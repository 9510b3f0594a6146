using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Tollgate.App;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>What ERC-8257 asks of a manifest's fields.</summary>
internal static partial class ManifestRules
{
    private const string DraftType = "https://eips.ethereum.org/EIPS/eip-XXXX#tool-manifest-v1";
    private const int MaxUrlBytes = 2048;
    private const int MaxSchemaNodes = 1024;

    // The standard's 16 schemas within one another, each reached through an object such as `properties`.
    private const int MaxSchemaDepth = 32;

    private static readonly string[] Known =
        ["type", "name", "description", "endpoint", "inputs", "outputs", "creatorAddress", "version", "image", "tags", "pricing", "access", "verifiability", "maxAge"];

    public static void Check(ManifestField manifest)
    {
        if (manifest["type"].Text == DraftType)
        {
            manifest["type"].Warn($"is that of a draft. Today's readers expect \"{ToolManifests.Type}\".");
        }
        else
        {
            manifest["type"].MustBeOneOf(ToolManifests.Type);
        }

        manifest["name"].MustBeText(text => IsProse(text, 128, ""), "1 to 128 characters, none of them a control character");
        CheckDescription(manifest["description"]);
        CheckEndpoint(manifest["endpoint"]);
        CheckSchemas(manifest["inputs"], manifest["outputs"]);
        manifest["creatorAddress"].MustBeText(IsAccount, "an address other than zero: 0x and 40 hex digits, in lower case");
        manifest["version"].Optional?.MustBeText(text => text.Length > 0, "text such as \"1.0.0\"");
        manifest["image"].Optional?.MustBeText(IsImage, $"the URL of an image, of at most {MaxUrlBytes} bytes");
        CheckSeconds(manifest["maxAge"]);

        var tags = new HashSet<string>();
        foreach (var tag in manifest["tags"].Optional?.Items(0, 16) ?? [])
        {
            tag.MustBeText(text => IsSlug(text, 32) && tags.Add(text), "unlike the other tags, and 1 to 32 lower-case letters, digits and inner hyphens");
        }

        foreach (var price in manifest["pricing"].Optional?.Items(1, 32).Where(entry => entry.MustBeObject()) ?? [])
        {
            CheckPrice(price);
        }

        if (manifest["access"].Optional?.MustBeObject() == true)
        {
            CheckAccess(manifest["access"]);
        }

        if (manifest["verifiability"].Optional?.MustBeObject() == true)
        {
            CheckVerifiability(manifest["verifiability"]);
        }

        foreach (var unknown in manifest.Children.Where(field => !Known.Contains(field.Path)))
        {
            unknown.Warn("is not a field of the standard. It counts in the hash, but older readers drop it and so get another.");
        }

        foreach (var text in Within(manifest).Where(field => field.Text is { } text && !IsComposed(text)))
        {
            text.Fail("is not in Unicode's composed form, NFC: look for an accent saved apart from its letter. Readers may not mend it, so normalize the file.");
        }
    }

    public static bool IsSlug(string text, int maxLength) => text.Length <= maxLength && Slug().IsMatch(text);

    public static Uri? WebUrl(string? text) => Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" ? url : null;

    private static void CheckEndpoint(ManifestField endpoint)
    {
        var url = WebUrl(endpoint.Text);
        if (!endpoint.Must(url is { UserInfo: "" } && (url.Scheme == "https" || url.IsLoopback) && !endpoint.Text!.Any(char.IsWhiteSpace), "an https URL, without a user or spaces"))
        {
            return;
        }

        var origin = ManifestUrls.OriginOf(url!);
        endpoint.MustBeText(
            text => text.StartsWith(origin, StringComparison.Ordinal) && text[origin.Length..] is [] or ['/' or '?' or '#', ..], $"written to start with {origin}");
        if (url!.IsLoopback)
        {
            endpoint.Warn("is on this machine. That will do for a trial, but other readers need a public https URL.");
        }
    }

    private static void CheckSchemas(ManifestField inputs, ManifestField outputs)
    {
        foreach (var schema in new[] { inputs, outputs }.Where(schema => schema.MustBeObject()))
        {
            schema.Must(Depth(schema) <= MaxSchemaDepth, $"at most {MaxSchemaDepth} objects and arrays deep");
        }

        if (Within(inputs).Concat(Within(outputs)).Count(IsContainer) is > MaxSchemaNodes and var nodes)
        {
            inputs.Fail($"and outputs hold {nodes} objects and arrays together. They may hold {MaxSchemaNodes}.");
        }
    }

    private static void CheckPrice(ManifestField price)
    {
        var (asset, recipient) = (price["asset"], price["recipient"]);
        price["amount"].MustBeText(
            text => Amount.TryParse(text, out var amount) && amount.ToWire() == text,
            "a count of the asset's smallest unit, in quotes, without a point or leading zero and within 256 bits: \"20000\" is 0.02 USDC");
        price["protocol"].MustBeText(text => text.Length > 0, "a name such as \"x402\"");
        var assetIsGood = asset.MustBeText(
            text => Asset().IsMatch(text) && (!IsEvm(text) || EvmAsset().IsMatch(text)), "a CAIP-19 asset with its hex in lower case, such as eip155:8453/erc20:0x8335…2913");
        var recipientIsGood = recipient.MustBeText(
            text => Account().IsMatch(text) && (!IsEvm(text) || IsAccount(text.Split(':')[2])), "a CAIP-10 account other than zero with its hex in lower case, such as eip155:8453:0xabcd…ef01");
        if (assetIsGood && recipientIsGood && asset.Text!.Split('/')[0] is var chain)
        {
            recipient.MustBeText(text => text.StartsWith(chain + ":", StringComparison.Ordinal), $"on the asset's chain, {chain}");
        }
    }

    private static void CheckAccess(ManifestField access)
    {
        access["logic"].MustBeOneOf("AND", "OR");
        foreach (var requirement in access["requirements"].Items(1, 256).Where(entry => entry.MustBeObject()))
        {
            requirement["kind"].MustBeText(text => IsHex(text, 4, 4), "0x and 8 hex digits, in lower case");
            requirement["data"].MustBeText(text => IsHex(text, 0, 4096), "0x and at most 4096 whole bytes of hex, in lower case");
            requirement["label"].MustBeBytes(256);
            if (requirement["links"] is { Exists: true } links && links.MustBeObject())
            {
                links.Must(links.Value.EnumerateObject().All(link => Encoding.UTF8.GetByteCount(link.Name) <= MaxUrlBytes), $"keyed by names of at most {MaxUrlBytes} bytes");
                links.Children.ToList().ForEach(CheckLink);
            }
        }
    }

    private static void CheckVerifiability(ManifestField claims)
    {
        var (tier, execution, attestation, build) = (claims["tier"], claims["execution"], claims["attestation"], claims["reproducibleBuild"]);
        tier.MustBeOneOf("self-attested", "hardware-attested", "verifiable");
        execution.MustMatch(Execution(), "\"standard\", \"tee\", \"e2ee\" or a vendor's name in reverse DNS");
        claims["dataRetention"].Optional?.MustBeOneOf("full", "metadata-only", "ephemeral", "none");
        claims["sourceVisibility"].Optional?.MustBeOneOf("open-source", "audited", "proprietary");
        CheckDescription(claims["description"].Optional);
        if (attestation.Optional?.MustBeObject() == true)
        {
            attestation["type"].MustBeText(text => text.Length > 0, "a name such as \"nitro\"");
            CheckLink(attestation["endpoint"].Optional);
            CheckLink(attestation["transparencyLogURI"].Optional);
            CheckDigest(attestation["enclaveHash"]);
            CheckSeconds(attestation["maxAge"]);
        }

        if (build.Optional?.MustBeObject() == true)
        {
            CheckLink(build["sourceCodeURI"]);
            build["buildInstructions"].Optional?.MustBeText(_ => true, "text");
            CheckDigest(build["buildHash"]);
        }

        var consistent = tier.Text switch
        {
            "self-attested" => !attestation.Exists && execution.Text is not ("tee" or "e2ee"),
            "hardware-attested" => attestation.Exists && execution.Text != "standard",
            "verifiable" => attestation.Exists && build.Exists,
            _ => true,
        };
        if (!consistent)
        {
            tier.Warn("does not agree with execution, attestation and reproducibleBuild. Readers will believe the weaker claim.");
        }
    }

    private static void CheckDescription(ManifestField? field) =>
        field?.MustBeText(text => IsProse(text, 500, "\t\r\n"), "1 to 500 characters, with no control character but tabs and line ends");

    private static void CheckLink(ManifestField? field) =>
        field?.MustBeText(text => text.StartsWith("https://", StringComparison.Ordinal) && UrlOf(text) is not null, $"an https URL of at most {MaxUrlBytes} bytes");

    private static void CheckDigest(ManifestField field) => field.Optional?.MustBeText(text => IsHex(text, 1, int.MaxValue), "0x and whole bytes of hex, in lower case");

    private static void CheckSeconds(ManifestField field) =>
        field.Optional?.Must(field.Value.ValueKind == JsonValueKind.Number && field.Value.GetDouble() is >= 0 and var seconds && double.IsInteger(seconds), "a whole number of seconds");

    private static Uri? UrlOf(string text) => Encoding.UTF8.GetByteCount(text) <= MaxUrlBytes && Uri.TryCreate(text, UriKind.Absolute, out var url) ? url : null;

    private static bool IsImage(string text) =>
        UrlOf(text) is { Scheme: not ("javascript" or "vbscript" or "file") } url && (url.Scheme != "data" || text.StartsWith("data:image/", StringComparison.OrdinalIgnoreCase));

    private static bool IsProse(string text, int maxLength, string controls) =>
        text.Length > 0 && text.EnumerateRunes().Count() <= maxLength && text.All(character => !char.IsControl(character) || controls.Contains(character));

    // .NET throws on U+FFFE, which composes with nothing.
    private static bool IsComposed(string text) => text.Replace('\uFFFE', '\uFFFD').IsNormalized();

    private static bool IsHex(string text, int minBytes, int maxBytes) =>
        Hex.IsValid(text) && !text.Any(char.IsAsciiLetterUpper) && (text.Length / 2) - 1 is var bytes && bytes >= minBytes && bytes <= maxBytes;

    private static bool IsAccount(string text) => IsHex(text, 20, 20) && Address.Parse(text) != default;

    private static bool IsEvm(string id) => id.StartsWith("eip155:", StringComparison.Ordinal);

    private static bool IsContainer(ManifestField field) => field.Value.ValueKind is JsonValueKind.Object or JsonValueKind.Array;

    private static int Depth(ManifestField field) => IsContainer(field) ? 1 + field.Children.Select(Depth).DefaultIfEmpty().Max() : 0;

    private static IEnumerable<ManifestField> Within(ManifestField field) => field.Children.SelectMany(Within).Prepend(field);

    [GeneratedRegex(@"^[a-z0-9]([a-z0-9-]*[a-z0-9])?\z")]
    private static partial Regex Slug();

    [GeneratedRegex(@"^[-a-z0-9]{3,8}:[-_a-zA-Z0-9]{1,32}/[-a-z0-9]{3,8}:[-.%a-zA-Z0-9]{1,128}(/[-.%a-zA-Z0-9]{1,78})?\z")]
    private static partial Regex Asset();

    [GeneratedRegex(@"^eip155:[0-9]+/(erc[0-9]+:0x[0-9a-f]{40}(/[0-9]+)?|(?!erc)[^A-Z]+)\z")]
    private static partial Regex EvmAsset();

    [GeneratedRegex(@"^[-a-z0-9]{3,8}:[-_a-zA-Z0-9]{1,32}:[-.%a-zA-Z0-9]{1,128}\z")]
    private static partial Regex Account();

    [GeneratedRegex(@"^(standard|tee|e2ee|[a-z0-9-]+(\.[a-zA-Z0-9-]+)+)\z")]
    private static partial Regex Execution();
}
