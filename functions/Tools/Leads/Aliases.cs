using System.Globalization;

namespace Tollgate.Tools;

/// <summary>The different ways in which people write one filter's value.</summary>
internal static class Aliases
{
    // What the platform's own list of regions lacks, or spells otherwise in some version.
    private const string OtherCountryNames = "GB:UK,Great Britain,Britain,England,Scotland,Wales,Northern Ireland;US:United States of America,America;AE:UAE,Emirates;"
        + "KR:South Korea,Korea,Republic of Korea;KP:North Korea;RU:Russian Federation;CZ:Czech Republic,Czechia;TR:Turkey,Türkiye;NL:Holland;VN:Viet Nam;"
        + "CI:Ivory Coast,Côte d'Ivoire;HK:Hong Kong;MO:Macao,Macau;MM:Myanmar,Burma;SZ:Swaziland,Eswatini;MK:Macedonia,North Macedonia;CV:Cape Verde,Cabo Verde;"
        + "CD:DRC,DR Congo,Democratic Republic of the Congo;CG:Republic of the Congo;PS:Palestine;TL:East Timor;VA:Vatican,Holy See;SA:KSA;CN:China,Mainland China,PRC";

    private static readonly Lazy<Dictionary<string, string>> Countries = new(ListCountries);

    /// <summary>The ISO code; null for a name that is not known.</summary>
    public static string? Country(string text) => Countries.Value.GetValueOrDefault(PlaceKey(text));

    /// <summary><c>man</c>, <c>woman</c> or null.</summary>
    public static string? Gender(string text) => Folding.Key(text) switch
    {
        "m" or "male" or "males" or "man" or "men" or "mannlich" or "homme" or "hombre" or "masculino" => "man",
        "f" or "w" or "female" or "females" or "woman" or "women" or "weiblich" or "femme" or "mujer" or "femenino" or "feminino" => "woman",
        _ => null,
    };

    public static string City(string text) => PlaceKey(text) switch
    {
        "nyc" or "newyorkcity" => "newyork",
        "la" => "losangeles",
        var key => key,
    };

    /// <summary>A category is matched by its words, so Food finds Food &amp; Beverage.</summary>
    public static IEnumerable<string> Category(string text) =>
        Folding.Words(text).Where(word => word != "and").Select(word => word == "technology" ? "tech" : word.Replace(" ", ""));

    private static string PlaceKey(string text) => Folding.Key(text.Replace("Saint", "St", StringComparison.OrdinalIgnoreCase));

    private static Dictionary<string, string> ListCountries()
    {
        var regions = CultureInfo.GetCultures(CultureTypes.SpecificCultures).Select(culture => new RegionInfo(culture.Name))
            .Where(region => region.TwoLetterISORegionName is [>= 'A' and <= 'Z', _]).ToList();
        var others = OtherCountryNames.Split(';').SelectMany(entry => entry[3..].Split(','), (entry, name) => (Name: name, Code: entry[..2]));
        Func<RegionInfo, string>[] spellings = [region => region.TwoLetterISORegionName, region => region.EnglishName, region => region.ThreeLetterISORegionName, region => region.NativeName];
        return others.Concat(spellings.SelectMany(spell => regions.Select(region => (Name: spell(region), Code: region.TwoLetterISORegionName))))
            .Select(pair => (Key: PlaceKey(pair.Name), pair.Code)).Where(pair => pair.Key.Length > 0).DistinctBy(pair => pair.Key).ToDictionary();
    }
}
