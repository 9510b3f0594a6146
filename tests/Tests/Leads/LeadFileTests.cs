using System.IO.Compression;
using System.Text;
using System.Text.Json;
using Tollgate.App;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.Tests;

public sealed class LeadFileTests
{
    private const string Clean = "username,full_name,followers,bio,country\nsample_zoe,Zoë Müller,12500,\"Yoga, café\",GB\nsample_bo,Bo,1200000,,DE\n";
    private const string Zoe = """{"username":"sample_zoe","full_name":"Zoë Müller","followers":12500,"bio":"Yoga, café","country":"GB"}""";
    private const string Bo = """{"Country":"Germany","userName":"sample_bo","name":"Bo","followers":"1.2M","bio":null}""";

    private static readonly Lead[] Expected =
    [
        new("sample_zoe", "Zoë Müller", 12_500, null, "Yoga, café", null, false, false, null, "GB", null),
        new("sample_bo", "Bo", 1_200_000, null, null, null, false, false, null, "DE", null),
    ];

    [Theory]
    [InlineData("sep=;\r\nCreators, March;;\r\n\r\nIG Handle;Name;# of Followers;Biography;Country\r\n@sample_zoe;Zoë Müller;12 500;Yoga, café;UK\r\n;;;;\r\nsample_bo;Bo;1,2 Mio;n/a;Deutschland\r\nTotal;;1212500;;\r\n")]
    [InlineData("Profile URL\tFirst name\tLast name\tfollowerCount\tBio\tCountry\t\rhttps://example.com/sample_zoe/?x=1\tZoë\u200B\tMüller\t12.5k\tYoga, café\tUnited Kingdom\t\rsample_bo\tBo\t\t1.2E+06\t\tDEU")]
    [InlineData("[Export]\nusername, name, followers, bio, country\n sample_zoe , Zoe\u0308 Müller, \"12,500\", \"Yoga, café\", gb\nusername, name, followers, bio, country\nsample_bo, Bo, 1.200.000, -, de\n# end\n")]
    [InlineData($"```csv\n{Clean}```\n")]
    [InlineData($"[{Zoe}, // one\n{Bo},]")]
    [InlineData($"{Zoe}\r\n\r\n{Bo}")]
    [InlineData($$"""{"tags":["a"],"url":"x","profiles":[{{Zoe}},{{Bo}}],"count":2}""")]
    public void A_file_as_people_save_it_reads_like_a_clean_one(string text) => Assert.Equal(Expected, Read(Encoding.UTF8.GetBytes(text)));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1252", false)]
    public void Usual_encodings_need_no_option(string name, bool marked) => Assert.All([Clean, $"[{Zoe},{Bo}]"], text =>
    {
        var (encoding, notes) = (TextDecoder.Named(name), new ImportNotes());

        Assert.Equal(Expected, LeadFile.Read(new MemoryStream(encoding.GetBytes(marked ? '\uFEFF' + text : text)), new(), notes));
        Assert.Equal(name == "windows-1252", notes.ToList().Any(note => note.Contains("Windows-1252")));
    });

    [Theory]
    [InlineData("windows-1251", "Мария")]
    [InlineData("windows-1250", "Michał")]
    [InlineData("macintosh", "René")]
    [InlineData("ibm850", "Müller")]
    [InlineData("shift_jis", "さくら")]
    public void Another_code_page_must_be_named(string encoding, string name)
    {
        var file = TextDecoder.Named(encoding).GetBytes($"username,name\nsample_a,A\nsample_b,{name}\n");

        Assert.StartsWith("Row 3, column \"name\": the file is not UTF-8", Assert.Throws<InputException>(() => Read(file)).Message);
        Assert.Equal(name, Read(file, new(encoding))[1].FullName);
    }

    [Theory]
    [InlineData("12\u202F500", null, 12_500)]
    [InlineData("12.500", null, 12_500)]
    [InlineData("12.000", null, 12_000)]
    [InlineData("12'500", null, 12_500)]
    [InlineData("12,500.00", null, 12_500)]
    [InlineData("12500,0", null, 12_500)]
    [InlineData("1,25,000", null, 125_000)]
    [InlineData("10K+", null, 10_000)]
    [InlineData("1.234k", '.', 1_234)]
    [InlineData("1.234k", ',', 1_234_000)]
    public void Counts_are_read_as_they_are_meant(string text, char? mark, long expected) => Assert.Equal((null, expected), (FollowerCount.TryRead(text, mark, out var count), count));

    [Theory]
    [InlineData("Title\n\nusername,Followers\na,1\nb,lots\n", "Row 5, column \"Followers\": \"lots\" is not a number")]
    [InlineData("username,followers\na,12.5\n", "Row 2, column \"followers\"")]
    [InlineData("username,followers\na,-3\n", "Row 2, column \"followers\"")]
    [InlineData("username,followers\na,1.234k\n", "could be 1234 or 1234000")]
    [InlineData("username,followers\na,12,500\n", "Row 2, column \"3\"")]
    [InlineData("username,followers (thousands)\na,12\n", "Row 1, column \"followers (thousands)\"")]
    [InlineData("username,email,E-mail address\na,,\n", "means the same as column \"email\"")]
    [InlineData("username,bio\na,\"open\nb,two\nc,\"three\"\n", "Row 2, column \"bio\": a quotation mark")]
    [InlineData("username,bio\na,one\nb,\"cut sho", "Row 3, column \"bio\": a quotation mark")]
    [InlineData("username,bio\n,one\n", "Row 2, column \"username\": it is empty")]
    [InlineData("url,bio\nhttps://example.com/p/123,one\n", "Row 2, column \"url\"")]
    [InlineData("username,verified\na,maybe\n", "Row 2, column \"verified\"")]
    [InlineData("username,bio\na,one\nEND", "Row 3, column \"bio\": the row ends")]
    [InlineData("a,b\n1,2\n", "username column")]
    [InlineData("username,bio\n\n", "no profiles")]
    [InlineData("", "no profiles")]
    [InlineData("PK\u0003\u0004", "workbook")]
    [InlineData($"[{Zoe},{Bo}", "Row 3: the JSON is malformed")]
    [InlineData($"{Zoe}\n{{\"username\":\"b\",\"followers\":1.500}}", "Row 2, column \"followers\"")]
    [InlineData($"{Zoe}\n{{\"name\":\"b\"}}", "Row 2, column \"username\"")]
    [InlineData("""{"username":"a","bio":"\ud83d"}""", "Row 1, column \"bio\"")]
    [InlineData($$"""{"similar":[{{Zoe}}],"username":"a"}""", "inside a profile")]
    public void What_cannot_be_read_is_named(string text, string expected) => Assert.Contains(expected, Assert.Throws<InputException>(() => Read(Encoding.UTF8.GetBytes(text))).Message);

    [Theory]
    [InlineData("['o'hara+ig@example.com']")]
    [InlineData("(o'hara+ig@example.com)")]
    [InlineData("📧o'hara+ig@example.com.")]
    [InlineData("o'hara+ig@example.com|agent@example.com")]
    [InlineData("o'hara+ig@example.com/agent@example.com")]
    [InlineData("mailto:o'hara+ig@example.com?subject=Hi")]
    [InlineData("\u202Ao'hara+ig@example.com\u202C")]
    public void An_email_is_kept_without_what_surrounds_it(string cell) =>
        Assert.Equal("o'hara+ig@example.com", Read(Encoding.UTF8.GetBytes($"username,email\na,{cell}\n")).Single().PublicEmail);

    [Fact]
    public void A_gzipped_file_longer_than_any_buffer_is_read_whole_or_not_at_all()
    {
        var leads = LeadSample.Generate(4000).ToList();
        using var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Fastest))
        {
            JsonSerializer.Serialize(packer, new { leads });
        }

        Assert.Equal(leads, Read(packed.ToArray()));
        Assert.Contains("cut short", Assert.Throws<InputException>(() => Read(packed.ToArray()[..^100])).Message);
    }

    private static List<Lead> Read(byte[] file, LeadFileOptions options = null) => [.. LeadFile.Read(new MemoryStream(file), options ?? new(), new ImportNotes())];
}
