namespace Tollgate.Tools;

/// <summary>The catalogue.</summary>
internal static class FieldTypes
{
    private static readonly Dictionary<string, string> Aliases = Lexicons.Invert("""
        full_name: name person
        last_name: surname
        email: emailaddress
        phone: phonenumber
        birth_date: dateofbirth dob birthday
        region: state province
        postal_code: zip zipcode postcode
        street_address: street
        address: fulladdress
        company: companyname
        job_title: job
        id: rownumber sequence autoincrement
        uuid: guid uuid4
        integer: int number
        decimal: float double
        boolean: bool
        enum: choice category customlist
        paragraph: text
        ipv4: ip ipaddress
        currency_code: currency
        credit_card: creditcardnumber
        """);

    public static IReadOnlyList<FieldType> All { get; } =
    [
        .. In("person", SubjectFields.People), .. In("place", SubjectFields.Places), .. In("business", SubjectFields.Companies.Concat(ThingFields.Business)),
        .. In("finance", ThingFields.Finance), .. In("internet", ThingFields.Internet), .. In("time", TimeFields.All), .. In("value", ValueFields.All), .. In("other", ThingFields.Others),
    ];

    private static Dictionary<string, FieldType> ByName { get; } =
        All.Select(type => (Spelling.Squash(type.Name), type)).Concat(Aliases.Select(alias => (alias.Key, All.Single(type => type.Name == alias.Value)))).ToDictionary();

    public static FieldType? Find(string name) => ByName.GetValueOrDefault(Spelling.Squash(name));

    public static FieldType Nearest(string name) => ColumnNames.Infer(name) ?? ByName[Spelling.Nearest(name, ByName.Keys)];

    private static IEnumerable<FieldType> In(string category, IEnumerable<FieldType> types) => types.Select(type => type with { Category = category });
}
