using static Tollgate.Tools.FieldType;
using static Tollgate.Tools.ValueFields;

namespace Tollgate.Tools;

/// <summary>Fields that stand alone, and are the same in every locale.</summary>
internal static class ThingFields
{
    private static readonly string[] DocumentationNetworks = ["192.0.2", "198.51.100", "203.0.113"];

    public static FieldType[] Business { get; } =
    [
        Plain("job_title", "A position", 56, row => row.Fake.Name.JobTitle()),
        Choice("department", "A part of a company", "Engineering", "Sales", "Marketing", "Finance", "Support", "Legal", "Operations", "Human Resources"),
        Choice("industry", "A line of business", "Software", "Retail", "Banking", "Healthcare", "Manufacturing", "Education", "Energy", "Logistics", "Media"),
        Plain("catch_phrase", "A slogan", 80, row => row.Fake.Company.CatchPhrase()),
        Plain("product_name", "A retail product", 40, row => row.Fake.Commerce.ProductName()),
        Plain("product_category", "A shop's department", 16, row => row.Fake.Commerce.Categories(1)[0]),
        Plain("material", "What a product is made of", 12, row => row.Fake.Commerce.ProductMaterial()),
        Plain("sku", "A stock code", 11, row => row.Random.Replace("???-#####")),
        Plain("ean13", "A barcode with its check digit", 15, row => row.Fake.Commerce.Ean13()),
        Number("price", "1 to 500 by default", 1, 500, 2),
        Number("quantity", "1 to 20 by default", 1, 20, 0),
        Number("rating", "1 to 5 by default", 1, 5, 0),
        Choice("status", "The state of an account", "active", "inactive", "pending", "suspended"),
        Choice("order_status", "The state of an order", "pending", "paid", "shipped", "delivered", "cancelled"),
        Choice("priority", "How urgent", "low", "medium", "high", "critical"),
    ];

    public static FieldType[] Finance { get; } =
    [
        Number("amount", "1 to 10,000 by default", 1, 10_000, 2),
        Number("salary", "30,000 to 180,000 by default", 30_000, 180_000, 0),
        Plain("credit_card", "Passes the Luhn check, with a prefix that test cards use", 21, Card),
        Plain("iban", "With valid check digits", 36, row => row.Fake.Finance.Iban()),
        Plain("bic", "A bank's code", 13, row => row.Fake.Finance.Bic()),
        Plain("account_number", "Eight digits", 10, row => row.Fake.Finance.Account()),
        Choice("payment_method", "How an order was paid", "card", "bank_transfer", "cash", "wallet", "invoice"),
        Choice("transaction_type", "A movement on an account", "deposit", "withdrawal", "payment", "refund", "transfer"),
        Plain("ethereum_address", "20 random bytes, to which nobody has the key", 44, row => row.Random.Hexadecimal(40)),
    ];

    public static FieldType[] Internet { get; } =
    [
        Plain("ipv4", "From the ranges kept for documentation", 16, row => FormattableString.Invariant($"{row.Pick(DocumentationNetworks)}.{row.Random.Number(1, 254)}")),
        Plain("ipv6", "From the range kept for documentation", 41, row => $"2001:db8:{row.Fake.Internet.Ipv6().Split(':', 3)[2]}"),
        Plain("mac_address", "Locally administered", 19, row => $"02{row.Fake.Internet.Mac()[2..]}"),
        Number("port", "1,024 to 65,535 by default", 1024, 65_535, 0),
        Plain("user_agent", "A browser's", 120, row => FormattableString.Invariant(
            $"Mozilla/5.0 ({(row.Random.Bool() ? "Windows NT 10.0; Win64; x64" : "X11; Linux x86_64")}) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/{row.Random.Number(110, 140)}.0.0.0 Safari/537.36")),
        Plain("password", "12 letters and digits", 14, row => row.Random.String2(12, Alphanumeric)),
        Plain("slug", "Words joined by hyphens", 48, row => row.Fake.Lorem.Slug()),
        Plain("image_url", "At a reserved domain", 48, row => $"https://images.example.com/{row.Random.Hash(12)}.jpg"),
        Choice("http_method", "A request's method", "GET", "POST", "PUT", "PATCH", "DELETE"),
        Choice("http_status", "A response's status", 200, 201, 204, 301, 400, 401, 403, 404, 429, 500, 503),
        Plain("file_name", "With a common extension", 40, row => $"{row.Fake.Lorem.Word()}_{row.Fake.Lorem.Word()}.{row.Fake.System.CommonFileExt()}"),
        Choice("mime_type", "A common media type", "application/json", "application/pdf", "text/csv", "text/html", "image/png", "image/jpeg", "video/mp4"),
        Plain("semver", "A version", 10, row => row.Fake.System.Semver()),
        Plain("sha256", "64 hex digits", 66, row => Convert.ToHexStringLower(row.Random.Bytes(32))),
    ];

    public static FieldType[] Others { get; } =
    [
        Plain("color", "A colour's name", 16, row => row.Fake.Commerce.Color()),
        Plain("hex_color", "As in CSS", 9, row => row.Random.Hexadecimal(6, "#")),
        Choice("language_code", "ISO 639-1", "en", "de", "fr", "es", "it", "pt", "ja", "ko", "zh", "ar", "hi"),
        Plain("vehicle_make", "A car maker", 20, row => row.Fake.Vehicle.Manufacturer()),
        Plain("vin", "A vehicle's identification number", 19, row => row.Fake.Vehicle.Vin()),
        Plain("license_plate", "Letters and digits", 10, row => row.Random.Replace("???-####")),
    ];

    // In groups, since a spreadsheet would round 16 digits.
    private static string Card(Row row)
    {
        var digits = row.Random.Replace("400000#########");
        var luhn = digits.Select((digit, index) => (digit - '0') * (2 - (index % 2))).Sum(product => (product / 10) + (product % 10));
        return string.Join(' ', FormattableString.Invariant($"{digits}{(10 - (luhn % 10)) % 10}").Chunk(4).Select(group => new string(group)));
    }
}
