using Tollgate.Tools;

namespace Tollgate.App;

internal enum LeadField
{
    Username,
    FullName,
    FirstName,
    LastName,
    Followers,
    Category,
    Bio,
    PublicEmail,
    IsVerified,
    IsBusiness,
    Gender,
    Country,
    City,
}

/// <summary>Which column holds which field, by names as loose as "IG Handle" or "# of followers".</summary>
internal sealed class LeadColumns
{
    public const string UsernameHelp = "Name a column username (or handle, account or profile URL).";

    private static readonly HashSet<string> Noise = ["instagram", "insta", "ig", "of", "the", "no", "num", "number", "total", "count", "is", "optional", "required"];

    // Names before a bar win over those after it, where a file has both.
    private static readonly Dictionary<string, (LeadField Field, int Rank)> Known = new Dictionary<LeadField, string>
    {
        [LeadField.Username] = "username | handle screenname userhandle accounthandle benutzername usuario | account accountname user login instagram ig insta | profile profileurl profilelink | url link",
        [LeadField.FullName] = "fullname | name displayname realname nombre nom | profilename creator creatorname influencer influencername contactname",
        [LeadField.FirstName] = "firstname givenname",
        [LeadField.LastName] = "lastname surname familyname",
        [LeadField.Followers] = "followers | follower followerscount followercount followedby edgefollowedby seguidores abonnes | subscribers fans audience audiencesize",
        [LeadField.Category] = "category | categories categoryname businesscategory businesscategoryname kategorie categoria categorie | niche industry vertical topic",
        [LeadField.Bio] = "bio | biography profilebio | description about",
        [LeadField.PublicEmail] = "publicemail | email emails emailaddress mail businessemail contactemail publicemailaddress",
        [LeadField.IsVerified] = "verified isverified | verifiedaccount",
        [LeadField.IsBusiness] = "business isbusiness | businessaccount isbusinessaccount",
        [LeadField.Gender] = "gender | sex geschlecht genero sexe",
        [LeadField.Country] = "country | countrycode countryiso | countryname countryregion locationcountry land pais pays",
        [LeadField.City] = "city | cityname town citytown towncity locationcity stadt ciudad ville",
    }.SelectMany(entry => entry.Value.Split('|').SelectMany((names, rank) => names.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(name => (name, (entry.Key, rank))))).ToDictionary();

    private readonly int[] _columnOf = [.. Enum.GetValues<LeadField>().Select(_ => -1)];

    /// <exception cref="Gate.InputException">The names leave open which column is meant.</exception>
    public LeadColumns(string[] names, Place place, ImportNotes notes)
    {
        Names = names;
        foreach (var rivals in names.Select((name, column) => (Column: column, Match: Match(name))).Where(named => named.Match is not null).GroupBy(named => named.Match!.Value.Field))
        {
            var best = rivals.GroupBy(named => named.Match!.Value.Rank).MinBy(rank => rank.Key)!.Select(named => named.Column).ToList();
            _columnOf[(int)rivals.Key] = best is [var only] ? only
                : throw place.Error(names[best[1]], $"it means the same as column {Place.Quote(names[best[0]])}. Rename or delete one of them.");
        }

        foreach (var name in names.Where((name, column) => !_columnOf.Contains(column) && !string.IsNullOrWhiteSpace(name)))
        {
            // Such as "Followers (thousands)".
            if (this[LeadField.Followers] < 0 && name.Contains("follower", StringComparison.OrdinalIgnoreCase))
            {
                throw place.Error(name, "it is unclear whether this is the plain number of followers. If it is, name it followers; if not, delete it.");
            }

            notes.Say($"The column {Place.Quote(name.Trim())} was not imported.");
        }
    }

    public string[] Names { get; }

    /// <summary>The field's column, or -1.</summary>
    public int this[LeadField field] => _columnOf[(int)field];

    public static LeadField? FieldOf(string name) => Match(name)?.Field;

    private static (LeadField Field, int Rank)? Match(string name)
    {
        var words = Folding.Words(name);
        return Known.TryGetValue(string.Concat(words), out var match) || Known.TryGetValue(string.Concat(words.Where(word => !Noise.Contains(word))), out match) ? match : null;
    }
}
