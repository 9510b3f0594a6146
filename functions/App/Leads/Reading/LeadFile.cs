using System.IO.Compression;
using System.Text.RegularExpressions;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>What a file may leave open: its encoding's name, and its decimal mark.</summary>
internal sealed record LeadFileOptions(string? Encoding = null, string? Decimal = null);

/// <summary>A profile's cells as the file has them.</summary>
internal sealed record LeadRow(Place Place, LeadColumns Columns, string?[] Cells);

/// <summary>Reads profiles from CSV, TSV, JSON or JSON Lines, one at a time. The content tells which it is.</summary>
internal static partial class LeadFile
{
    public const long MaxBytes = 2_000_000_000;

    /// <exception cref="InputException">Thrown as the profiles are read, at the first thing that is wrong.</exception>
    public static IEnumerable<Lead> Read(Stream content, LeadFileOptions options, ImportNotes notes)
    {
        var mark = options.Decimal?.Trim().ToLowerInvariant() switch
        {
            null => (char?)null,
            "." or "point" or "dot" => '.',
            "," or "comma" => ',',
            _ => throw new InputException("decimal", "decimal must be point or comma."),
        };
        using var piped = content.CanSeek ? null : Spool(content);
        content = piped?.Content ?? content;
        using var unpacked = FileText.HeadOf(content) is [0x1F, 0x8B, ..] ? Unpack(content) : null;
        var text = new FileText(unpacked?.Content ?? content, options.Encoding, notes);
        var (cells, any) = (new LeadCells(text, mark, notes), false);
        foreach (var row in JsonStart().IsMatch(text.Head) ? JsonRows.Read(text, notes) : DelimitedRows.Read(text, notes))
        {
            any = true;
            yield return cells.Read(row);
        }

        if (!any)
        {
            throw new InputException(null, "The file has no profiles. Nothing was imported.");
        }
    }

    private static ScratchFile Unpack(Stream packed)
    {
        var damaged = new InputException(null, "The gzip file is damaged or cut short. Pack it again, in one piece.");
        try
        {
            // The unpacker takes an early end for the end, so the size in the trailer is compared.
            var size = new byte[4];
            packed.Position = Math.Max(0, packed.Length - size.Length);
            packed.ReadExactly(size);
            packed.Position = 0;
            using var content = new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true);
            var file = Spool(content);
            if (file.Content.Length == System.Buffers.Binary.BinaryPrimitives.ReadUInt32LittleEndian(size))
            {
                return file;
            }

            file.Dispose();
            throw damaged;
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            throw damaged;
        }
    }

    /// <summary>The encoding is known only after a pass over the whole file, which must therefore be readable twice.</summary>
    private static ScratchFile Spool(Stream source)
    {
        var (file, buffer) = (new ScratchFile(), new byte[64 * 1024]);
        try
        {
            file.Unlink();
            while (file.Content.Position <= MaxBytes && source.Read(buffer) is > 0 and var read)
            {
                file.Content.Write(buffer, 0, read);
            }

            FileText.CheckSize(file.Content);
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    // A title above a header may start with a bracket too.
    [GeneratedRegex("""\A\s*(//.*\s*|/\*(?s:.*?)\*/\s*)*(\[\s*[\[{\]/"]|\{\s*["'}/])""", RegexOptions.NonBacktracking)]
    private static partial Regex JsonStart();
}
