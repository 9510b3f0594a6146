using System.Text.RegularExpressions;
using AnyAscii;

namespace Tollgate.Tools;

/// <summary>Tells a column's type from its name. In English the last words say what a thing is: <c>billing_city</c> is a city, and <c>city_population</c> is not.</summary>
internal static partial class ColumnNames
{
    private static readonly Dictionary<string, string> Abbreviations = Lexicons.Invert("""
        number: no num nbr nr
        address: addr adr
        date: dt
        name: nm
        code: cd
        customer: cust
        employee: emp
        product: prod
        account: acct acc
        company: org organization organisation
        transaction: txn tx
        """);

    private static readonly Dictionary<string, string> Phrases = Lexicons.Invert("""
        first_name: fname givenname forename middlename first vorname prenom nombre
        last_name: lname familyname last nachname apellido
        full_name: displayname customer employee author owner manager contact assignee recipient sender patient student
        username: login handle nickname screenname uname user
        gender: sex
        name_prefix: salutation honorific
        email: mail emailid correo
        phone: tel telephone mobile cell fax ph mob phonenumber mobilenumber cellnumber contactnumber telnumber telephonenumber phnumber faxnumber cellphone telefon telefono
        birth_date: bday born birthdate datebirth geburtsdatum
        ssn: socialsecuritynumber
        blood_type: bloodgroup
        country: nation pais pays ctry
        country_code: countryiso
        city: town location stadt ville ciudad
        postal_code: postal plz
        street_address: addressline
        latitude: lat
        longitude: lng lon long
        timezone: tz
        currency_code: ccy
        company: employer vendor supplier brand manufacturer merchant business
        url: website site homepage link uri
        domain: host hostname
        image_url: avatar photo image picture thumbnail logo avatarurl photourl
        job_title: position occupation role profession designation
        department: dept team division
        industry: sector
        product_name: product item itemname
        product_category: category cat
        sku: productcode itemcode partnumber
        ean13: ean barcode gtin
        price: cost fee msrp
        amount: amt total subtotal balance revenue tax spend budget
        salary: income wage compensation
        quantity: qty units stock
        rating: stars
        percentage: pct percent rate discount score
        integer: count views clicks likes points ordernumber invoicenumber
        decimal: weight height width length distance temperature
        credit_card: cardnumber ccnumber
        bic: swift swiftcode
        ethereum_address: wallet walletaddress
        password: pwd passwd pass
        sha256: hash checksum passwordhash
        semver: version
        http_status: statuscode
        mac_address: mac
        user_agent: ua
        boolean: flag active enabled verified deleted subscribed approved instock optin
        sentence: description desc summary comment comments note notes message remarks
        paragraph: bio body content review about
        title: subject headline
        word: tag keyword
        color: colour
        language_code: language lang
        weekday: dayofweek
        date: deadline checkin checkout
        datetime: timestamp ts created updated modified lastlogin lastseen
        """);

    /// <summary>Whose name is a person's.</summary>
    private static readonly string[] People =
        "customer employee user client contact author owner manager patient student member person buyer seller driver doctor guest holder cardholder recipient sender".Split(' ');

    /// <summary>Words at the end that only qualify what came before.</summary>
    private static readonly string[] Qualifiers = "name home work primary secondary utc usd eur gbp kg cm km years yrs".Split(' ');

    public static List<string> Words(string name) =>
    [
        .. Word().Matches(name[..Math.Min(name.Length, SchemaLimits.NameLength)].Replace("%", " percent ", StringComparison.Ordinal).Transliterate())
            .Select(match => match.Value.ToLowerInvariant()).Select(word => Abbreviations.GetValueOrDefault(word, word)),
    ];

    /// <summary>Null for a name that it cannot place.</summary>
    /// <param name="name">As it was written.</param>
    /// <param name="hint">What the table is about, which says whose a bare <c>name</c> is.</param>
    /// <param name="isFirst">An id in the first column is the table's own key.</param>
    public static FieldType? Infer(string name, string? hint = null, bool isFirst = false)
    {
        var words = Words(name);
        return words is ["name"] && hint is not null && Words(hint).Select(OwnerOf).FirstOrDefault(type => type is not null) is { } owned ? FieldTypes.Find(owned)
            : Phrase(words) ?? Place(words, isFirst);
    }

    /// <summary>Whether it makes values without constraints.</summary>
    public static bool StandsAlone(FieldType type) => type.Name is not ("enum" or "constant" or "pattern");

    private static string? OwnerOf(string word) => word.TrimEnd('s') switch
    {
        "product" or "inventory" or "catalog" or "catalogue" => "product_name",
        "company" or "companie" or "vendor" or "supplier" => "company",
        var singular => People.Contains(singular) ? "full_name" : null,
    };

    private static FieldType? Place(List<string> words, bool isFirst)
    {
        words = [.. words.Where(word => !char.IsAsciiDigit(word[0]))];
        if (words is [var only] && Phrase(words) is null && People.Concat(["order", "product", "company"]).FirstOrDefault(owner => only.StartsWith(owner, StringComparison.Ordinal) && only != owner) is { } prefix)
        {
            words = [prefix, only[prefix.Length..]];
        }

        var of = words.IndexOf("of");
        return Phrase(words) ?? words switch
        {
            [] => null,
            ["is" or "has" or "can" or "was" or "should", _, ..] => FieldTypes.Find("boolean"),
            ["number" or "count", _, ..] => FieldTypes.Find("integer"),
            [.., "id" or "key"] => FieldTypes.Find(isFirst ? "id" : "integer"),
            [_, .., "at"] or [.., "start" or "end", "time"] => FieldTypes.Find("datetime"),
            [_, .., "on"] or ["date", _, ..] => FieldTypes.Find(words.Contains("birth") ? "birth_date" : "date"),
            [_, .., "by"] => FieldTypes.Find("full_name"),
            [.., var owner, "name"] when People.Contains(owner) && owner != "user" => FieldTypes.Find("full_name"),
            _ when of > 0 => Place(words[..of], isFirst),
            _ => Enumerable.Range(1, words.Count - 1).Select(start => words[start..]).Where(tail => tail is not (["name" or "first" or "last" or "long"])).Select(Phrase).FirstOrDefault(type => type is not null)
                ?? (Qualifiers.Contains(words[^1]) ? Place(words[..^1], isFirst) : null),
        };
    }

    private static FieldType? Phrase(List<string> words)
    {
        var phrase = string.Concat(words);
        return FieldTypes.Find(Phrases.GetValueOrDefault(phrase, phrase)) is { } type && StandsAlone(type) ? type : null;
    }

    [GeneratedRegex("[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")]
    private static partial Regex Word();
}
