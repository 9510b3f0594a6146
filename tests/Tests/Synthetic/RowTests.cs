using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.Tests.Synthetic;

public sealed class RowTests
{
    private static readonly string[] EveryType = [.. FieldTypes.All.Where(ColumnNames.StandsAlone).Select(type => type.Name)];

    [Fact]
    public void Rows_agree_with_themselves_in_every_locale() => Assert.All(DataLocale.All, locale =>
    {
        var rows = Rows(Of("email username first_name last_name full_name age birth_date end_date start_date city region country address domain".Split(' ')), 150, locale.Code);

        Assert.Equal(rows.Count, rows.DistinctBy(row => row["email"]).Count());
        Assert.Equal(locale.Code == "en", rows.DistinctBy(row => row["country"]).Count() > 1);
        Assert.All(rows.Select(row => row.ToDictionary(cell => cell.Key, cell => cell.Value.ToString())), row =>
        {
            Assert.Matches(@"^[a-z0-9]+([._][a-z0-9]+)*@example\.(com|org|net)$", row["email"]);
            Assert.Matches(@"^[a-z0-9]+\.example$", row["domain"]);
            foreach (var name in new[] { row["first_name"], row["last_name"] })
            {
                var latin = locale.Own is { } own ? own.Female.Concat(own.Male).Concat(own.Family).First(part => part.Text == name).Latin : Spelling.Squash(name);
                Assert.True(latin.Length > 0 && row["email"].Contains(latin) && row["username"].Contains(latin) && row["full_name"].Contains(name), $"{name} {row["email"]}");
            }

            Assert.Equal($"{(20260101 - int.Parse(row["birth_date"].Replace("-", ""), CultureInfo.InvariantCulture)) / 10_000}", row["age"]);
            Assert.True(string.CompareOrdinal(row["start_date"], row["end_date"]) < 0);
            Assert.Contains((row["city"], row["region"]), Country.All.Single(country => country.Name == row["country"]).Cities.Select(city => (city.Name, city.Region)));
            Assert.Contains(row["city"], row["address"]);
        });
    });

    [Fact]
    public void An_email_follows_a_name_that_has_its_own_locale() => Assert.All(
        Rows("""[{"name":"n","type":"last_name","locale":"ja"},{"name":"e","type":"email"},{"name":"e2","type":"email"}]""").Where(row => (string)row["n"] == "佐藤").DefaultIfEmpty(),
        row => Assert.All([row["e"], row["e2"]], email => Assert.Contains("sato", (string)email)));

    [Fact]
    public void No_value_is_wider_than_the_size_check_assumes() => Assert.All(FieldTypes.All.Where(ColumnNames.StandsAlone), type =>
    {
        foreach (var locale in type.Subject == Subject.None ? [DataLocale.English] : DataLocale.All)
        {
            var blueprint = Read(Of([type.Name]), 300, locale.Code).Check(TimeProvider.System);
            var widest = blueprint.Generate(1, default).MaxBy(RowFiles.SizeOf);
            Assert.True(RowFiles.SizeOf(widest) + 1 <= blueprint.RowBytes, $"{locale.Code} {widest[type.Name]}");
        }
    });

    [Fact]
    public async Task A_seed_repeats_on_any_day_thread_and_culture()
    {
        var requests = EveryType.Chunk(SchemaLimits.Fields).Select(types => Of(types)).ToList();
        Task<string> RunAsync(string culture, int year, long seed) => Task.Run(async () =>
        {
            CultureInfo.CurrentCulture = new(culture);
            var tool = new GenerateTool(new FakeTimeProvider(new(year, 5, 5, 0, 0, 0, TimeSpan.Zero)));
            var replies = await Task.WhenAll(requests.Select(fields => tool.RunAsync(Read(fields, 30, "tr", $""","seed":{seed},"output_format":"csv" """), default)));
            return string.Concat(replies.Select(reply => Encoding.UTF8.GetString(reply.Content)));
        });

        var runs = await Task.WhenAll(RunAsync("en-US", 2026, 1), RunAsync("tr-TR", 2031, 1), RunAsync("ar-SA", 2027, 1), RunAsync("sv-SE", 2040, 1), RunAsync("en-US", 2026, -1));

        Assert.All(runs[1..4], run => Assert.Equal(runs[0], run));
        Assert.NotEqual(runs[0], runs[4]);
    }

    [Fact]
    public void Constraints_hold_together()
    {
        var rows = Rows("""
            [{"name":"n","type":"Integer","constraints":{"minValue":"-2","max":1}},{"name":"p","type":"price","constraints":{"min":0.5,"max":0.52}},
             {"name":"e","type":"enum","constraints":{"choices":["a","b",3],"weights":[9,0,1]}},{"name":"b","type":"word","blank_percentage":25},
             {"name":"s","type":"sentence","constraints":{"min_length":150,"max_length":160}},{"name":"k","type":"pattern","constraints":{"pattern":"X-##?"}},
             {"name":"born","type":"birth_date"},{"name":"age","type":"age","constraints":{"max":3}},
             {"name":"deliveredAt","type":"datetime","constraints":{"max":"2020-01-03"}},{"name":"shipDate","type":"date"},{"name":"order date","type":"date","constraints":{"min":"2020-01-01"}}]
            """);

        string Seen(string name) => string.Join(' ', rows.Select(row => Convert.ToString(row[name], CultureInfo.InvariantCulture)).Distinct().Order(StringComparer.Ordinal));
        Assert.Equal(("-1 -2 0 1", "0.50 0.51 0.52", "3 a", "0 1 2 3"), (Seen("n"), Seen("p"), Seen("e"), Seen("age")));
        Assert.InRange(rows.Count(row => row["b"] is null), 70, 130);
        Assert.All(rows, row =>
        {
            Assert.InRange(((string)row["s"]).Length, 150, 160);
            Assert.Matches(@"^X-\d\d[A-Z]$", (string)row["k"]);
            Assert.Matches("^202[2-6]", (string)row["born"]);
            string[] times = ["2019-12-31", (string)row["order date"], (string)row["shipDate"], (string)row["deliveredAt"], "2020-01-04"];
            Assert.Equal(times.Distinct().Order(StringComparer.Ordinal), times);
        });
    }

    [Theory]
    [InlineData("""{"name":"s","type":"start_date","constraints":{"min":"2024-05-01"}},{"name":"e","type":"end_date","constraints":{"max":"2024-04-01"}}""", "[1].constraints.max")]
    [InlineData("""{"name":"a","type":"age","constraints":{"max":20}},{"name":"b","type":"birth_date","constraints":{"max":"1950-01-01"}}""", "[1].constraints.min")]
    [InlineData("""{"name":"n","type":"integer","constraints":{"min":0.2,"max":0.8}}""", "[0].constraints.max")]
    public void Constraints_that_cannot_be_met_are_refused(string fields, string field) =>
        Assert.Equal($"schema_fields{field}", Assert.Throws<ToolException>(() => Rows($"[{fields}]")).Field);

    [Fact]
    public async Task The_largest_request_that_is_accepted_fits_the_result_limit()
    {
        var fields = JsonSerializer.Serialize(Enumerable.Range(0, 5).Select(index => new { name = $"<{index}>", type = "constant", constraints = new { value = new string('"', 500) } }));
        var tool = new GenerateTool(TimeProvider.System);
        var most = (int)(SchemaLimits.RowBytes / Read(fields, 1).Check(TimeProvider.System).RowBytes);

        var reply = await tool.RunAsync(Read(fields, most), default);

        Assert.InRange(JsonSerializer.SerializeToUtf8Bytes(reply.Value, ToolJson.Options).Length, ToolRunner.MaxResultBytes * 0.98, ToolRunner.MaxResultBytes);
        Assert.Contains($"at most {most} rows", Assert.Throws<ToolException>(() => tool.Check(Read(fields, most + 1))).Message);
    }

    [Fact]
    public void A_spreadsheet_reads_names_and_values_as_text_and_numbers_as_numbers()
    {
        Dictionary<string, object> row = new() { ["=1+1"] = " @SUM(A1)", ["a;=b"] = -1.5m, ["say \"hi\""] = "-x\ny", ["é"] = null };

        Assert.Equal("\uFEFF'=1+1,\"a;=b\",\"say \"\"hi\"\"\",é\r\n' @SUM(A1),-1.5,\"'-x\ny\",\r\n", Encoding.UTF8.GetString(RowFiles.Csv([.. row.Keys], [row], withBom: true)));
    }

    [Theory]
    [InlineData("first_name", "firstName|First Name|FIRST_NAME|fname|cust_first_nm|customerfirstname|Prénom")]
    [InlineData("full_name", "name|Customer Name|empName|created_by|name of customer")]
    [InlineData("email", "E-mail|emailAddr|contact_email|Email Address 2|email (work)")]
    [InlineData("phone", "Tel.|phoneNo|mobile_num|Phone #|homePhone")]
    [InlineData("birth_date", "DOB|D.O.B.|Date of Birth|birthDt")]
    [InlineData("postal_code", "ZIP|billingZipCode|post code")]
    [InlineData("company", "companyName|org_name|Employer")]
    [InlineData("country", "country_of_birth|Country Name")]
    [InlineData("boolean", "isActive|has_email|email_verified")]
    [InlineData("integer", "customerID|num_orders|login_count")]
    [InlineData("date", "signup_dt|Order Date|hired on")]
    [InlineData("datetime", "shippedAt|last_login")]
    [InlineData("price", "unitPrice|Price (USD)")]
    [InlineData("ipv4", "IPAddress|client_ip")]
    [InlineData("username", "userName|User Name")]
    [InlineData(null, "city_population|planet_name|capacity|???")]
    public void Column_names_are_read_as_people_write_them(string type, string names) => Assert.All(names.Split('|'), name => Assert.Equal(type, ColumnNames.Infer(name)?.Name));

    [Fact]
    public void The_topic_and_the_first_column_settle_what_a_name_alone_cannot() =>
        Assert.Equal(("product_name", "id"), (ColumnNames.Infer("Name", "Products of a shop").Name, ColumnNames.Infer("order_id", isFirst: true).Name));

    private static string Of(string[] types) => new JsonArray([.. types.Select(type => new JsonObject { ["name"] = type, ["type"] = type })]).ToJsonString();

    private static SchemaRequest Read(string fields, int count, string locale = "en", string more = ",\"seed\":1") =>
        (SchemaRequest)InputReader.Read(Encoding.UTF8.GetBytes($$"""{"schema_fields":{{fields}},"count":{{count}},"locale":"{{locale}}"{{more}}}"""), typeof(SchemaRequest));

    private static List<Dictionary<string, object>> Rows(string fields, int count = 400, string locale = "en") => Read(fields, count, locale).Check(TimeProvider.System).Generate(1, default);
}
