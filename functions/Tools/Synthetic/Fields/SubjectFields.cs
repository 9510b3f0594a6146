using System.Globalization;
using static Tollgate.Tools.FieldType;

namespace Tollgate.Tools;

/// <summary>Fields that describe the row's person, place or company. Every host is under a name that RFC 2606 reserves.</summary>
internal static class SubjectFields
{
    private static readonly string[] MailHosts = ["example.com", "example.org", "example.net"];

    public static FieldType[] People { get; } =
    [
        About(Subject.Person, "first_name", "A given name", 40, (row, column) => row.Person(column).First.Text),
        About(Subject.Person, "last_name", "A family name", 50, (row, column) => row.Person(column).Last.Text),
        About(Subject.Person, "full_name", "Both names, in the locale's order", 80, (row, column) => row.Person(column).FullName),
        About(Subject.Person, "gender", "female or male, as the name is", 8, (row, column) => row.Person(column).IsFemale ? "female" : "male"),
        About(Subject.Person, "name_prefix", "Ms. or Mr.", 5, (row, column) => row.Person(column).IsFemale ? "Ms." : "Mr."),
        About(Subject.Person, "email", "Made from the name, at a reserved domain", 70, (row, column) => $"{Handle(row, column)}@{row.Pick(MailHosts)}") with { IsUnique = true, IsContact = true },
        About(Subject.Person, "username", "Made from the name", 58, Handle) with { IsUnique = true, IsContact = true },
        new("age", "Whole years on the reference date; 18 to 80 by default", 3, TimeFields.Age, "min", "max") { Subject = Subject.Birth },
        new("birth_date", "Fits the age", 12, TimeFields.BirthDate, "min", "max") { Subject = Subject.Birth },
        Plain("ssn", "A US social security number from an area that is never issued", 13, row => row.Random.Replace("666-##-####")),
        ValueFields.Choice("blood_type", "An ABO group with its Rh sign", "O+", "A+", "B+", "AB+", "O-", "A-", "B-", "AB-"),
    ];

    public static FieldType[] Places { get; } =
    [
        About(Subject.Place, "country", "The locale's country, in English; any of them for the locale en", 18, (row, column) => row.Place(column).Country.Name),
        About(Subject.Place, "country_code", "ISO 3166 alpha-2", 4, (row, column) => row.Place(column).Country.Code),
        About(Subject.Place, "region", "The city's state or province", 44, (row, column) => row.Place(column).City.Region),
        About(Subject.Place, "city", "A real city of the country", 32, (row, column) => row.Place(column).City.Name),
        About(Subject.Place, "postal_code", "Begins as the city's codes do", 11, (row, column) => row.Place(column).PostalCode),
        About(Subject.Place, "street_address", "An invented street and house number", 90, (row, column) => row.Place(column).Street),
        About(Subject.Place, "address", "Street, city and postal code on one line", 140, (row, column) => Address(row.Place(column))),
        About(Subject.Place, "latitude", "Near the city's centre", 10, (row, column) => row.Place(column).City.Latitude + Offset(row)),
        About(Subject.Place, "longitude", "Near the city's centre", 11, (row, column) => row.Place(column).City.Longitude + Offset(row)),
        About(Subject.Place, "timezone", "The city's IANA zone", 24, (row, column) => row.Place(column).City.TimeZone),
        About(Subject.Place, "currency_code", "The country's ISO 4217 code", 5, (row, column) => row.Place(column).Country.Currency),
        About(Subject.Place, "phone", "In the country's national format", 18, (row, column) => Phone(row, row.Place(column))) with { IsContact = true },
    ];

    public static FieldType[] Companies { get; } =
    [
        About(Subject.Company, "company", "A name with the locale's legal form", 64, (row, column) => row.CompanyName(column)),
        About(Subject.Company, "domain", "The company's, under .example", 42, Domain),
        About(Subject.Company, "url", "The company's site", 56, (row, column) => $"https://www.{Domain(row, column)}/"),
    ];

    private static string Domain(Row row, Column column) => $"{row.Founder(column).Latin}.example";

    private static decimal Offset(Row row) => row.Between(-15_000, 15_000) / 1_000_000m;

    private static string Address(Place place) => string.Format(CultureInfo.InvariantCulture, place.Country.Address, place.Street, place.City.Name, place.City.Region, place.PostalCode);

    private static string Phone(Row row, Place place) => row.Random.Replace(place.City.AreaCode is { } area ? $"({area}) {place.Country.Phone}" : place.Country.Phone);

    // No style has an underscore before digits, which is how a repeat is numbered.
    private static string Handle(Row row, Column column)
    {
        var person = row.Person(column);
        var (first, last) = (person.First.Latin, person.Last.Latin);
        return row.Unique(column, row.Random.Number(3) switch
        {
            0 => $"{first}.{last}",
            1 => $"{first}_{last}",
            2 => $"{last}.{first}",
            _ => FormattableString.Invariant($"{first}{last}{row.Random.Number(1, 99)}"),
        });
    }
}
