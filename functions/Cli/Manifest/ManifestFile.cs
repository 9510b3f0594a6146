using System.Text;
using System.Text.Unicode;
using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary>Reads a manifest as editors and shells save it. The hash is of its content, so the file's encoding and layout do not count.</summary>
internal static class ManifestFile
{
    /// <exception cref="OperatorException">There is no such file, or it cannot be read.</exception>
    public static async Task<Manifest> ReadAsync(string file, Func<Stream> openInput, CancellationToken cancellation)
    {
        try
        {
            using var content = new StreamContent(file == "-" ? openInput() : File.OpenRead(file));

            // UTF-32 takes four times the room. Reading a terminal does not heed cancellation by itself.
            await content.LoadIntoBufferAsync(4L * Manifest.MaxBytes, cancellation).WaitAsync(cancellation);
            return Decode(await content.ReadAsByteArrayAsync(cancellation));
        }
        catch (HttpRequestException error) when (error.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded)
        {
            return Manifest.TooLarge;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException or HttpRequestException)
        {
            throw new OperatorException(
                ManifestRules.WebUrl(file) is not null ? "This command reads a file. For a URL, use `tollgate manifest verify`."
                : Directory.Exists(file) ? $"{file} is a folder. Name the manifest in it."
                : $"The manifest cannot be read: {error.Message} Give a path, or - for standard input.");
        }
    }

    private static Manifest Decode(byte[] bytes)
    {
        // A guess at a code page, or a replaced byte, would give the hash of other text.
        if (TextOf(bytes) is not { Doubt: null, Text: var text } || (text.Contains('\uFFFD') && !Utf8.IsValid(bytes)))
        {
            return Manifest.Unreadable("is not text in UTF-8, UTF-16 or UTF-32. Save it as UTF-8.");
        }

        var utf8 = Encoding.UTF8.GetBytes(text);
        var manifest = text.AsSpan().IsWhiteSpace() ? Manifest.Unreadable("is empty.") : Manifest.Parse(utf8);
        if (!utf8.AsSpan().SequenceEqual(bytes))
        {
            manifest.Problems.Add(new ManifestProblem(
                Manifest.Whole, "must be served as UTF-8 without a byte order mark, and this file is not. Saving it so keeps its hash.", IsWarning: true));
        }

        return manifest;
    }

    private static DecodedText? TextOf(byte[] bytes)
    {
        try
        {
            return TextDecoder.Decode(bytes, given: null);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
