using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests;

public sealed class CanonicalJsonTests
{
    [Theory]
    [InlineData("[-0, 0.0, 1.0, 1E2, 4.50, -2e-3]", "[0,0,1,100,4.5,-0.002]")]
    [InlineData("[1e20, 1e21, 0.000001, 1e-7, 1.5e300, 1e-400]", "[100000000000000000000,1e+21,0.000001,1e-7,1.5e+300,0]")]
    [InlineData("9007199254740993", "9007199254740992")]
    [InlineData("""  "\u0041\/<\u00e9\u000A\u001F\"\\"  """, """ "A/<é\n\u001f\"\\" """)]
    [InlineData("""{"\uff21":1, "😀":2, "a":{"b":[], "B":{}}, "10":true, "9":null, "":false}""", """{"":false,"10":true,"9":null,"a":{"B":{},"b":[]},"😀":2,"Ａ":1}""")]
    public void A_value_has_one_spelling(string json, string expected) => Assert.Equal(expected.Trim(), Canonical(json));

    [Theory]
    [InlineData("""{"a":1, "b":2, "\u0061":1}""", "twice")]
    [InlineData("""["\ud83d"]""", "surrogate")]
    [InlineData("""{"\ude00":1, "a":2}""", "surrogate")]
    [InlineData("1e999", "too large")]
    public void A_value_without_one_is_refused(string json, string cause) => Assert.Contains(cause, Assert.Throws<JsonException>(() => Canonical(json)).Message);

    [Fact]
    public void A_node_is_spelt_as_its_text_is() =>
        Assert.Equal("""{"a":"é+","b":0.1}"""u8.ToArray(), CanonicalJson.Encode(new JsonObject { ["b"] = 0.10m, ["a"] = "é+" }));

    [Fact]
    public async Task It_agrees_with_ECMAScript()
    {
        var random = new Random(8785);
        var numbers = Enumerable.Range(-1074, 2098).Select(power => Math.ScaleB(1, power))
            .Concat(Enumerable.Range(-30, 60).Select(power => double.Parse($"1e{power}", CultureInfo.InvariantCulture)))
            .Concat(Enumerable.Range(0, 600).Select(_ => BitConverter.Int64BitsToDouble(random.NextInt64(long.MinValue, long.MaxValue))).Where(double.IsFinite))
            .Concat(Enumerable.Range(0, 600).Select(_ => Math.ScaleB(random.NextInt64(1L << random.Next(1, 54)), random.Next(-40, 25))));
        var names = Enumerable.Range(0, 200).Concat([0x2028, 0xd7ff, 0xe000, 0xfeff, 0xffff, 0x10000, 0x10ffff]).Select(char.ConvertFromUtf32).Reverse();
        var json = $"[{JsonSerializer.Serialize(names.ToDictionary(name => name))},{string.Join(',', numbers.Select(number => number.ToString("G17", CultureInfo.InvariantCulture)))}]";

        var expected = JsonElement.Parse(await NodePeers.RunAsync("canonical.mjs", new { json })).GetProperty("base64").GetBytesFromBase64();

        Assert.Equal(Encoding.UTF8.GetString(expected).Split(','), Canonical(json).Split(','));
    }

    private static string Canonical(string json) => Encoding.UTF8.GetString(CanonicalJson.Encode(JsonElement.Parse(json)));
}
