using System.Globalization;
using Bogus;
using Bogus.DataSets;

namespace Tollgate.Tools;

internal sealed record Persona(NamePart First, NamePart Last, string FullName, bool IsFemale);

internal sealed record Place(Country Country, City City, string Street, string PostalCode);

/// <summary>The row that is being made. Its people, places and companies are drawn once, when a column first asks, so that columns agree.</summary>
internal sealed class Row(int seed, int columns)
{
    private readonly Dictionary<string, Faker> _fakers = [];
    private readonly Dictionary<(Subject Subject, string Locale, int Instance), object> _drawn = [];
    private readonly Dictionary<Column, HashSet<string>> _used = [];

    public Randomizer Random { get; } = new(seed);

    /// <summary>For what is the same in every locale.</summary>
    public Faker Fake => field ??= FakerOf("en");

    /// <summary>From 1.</summary>
    public int Number { get; private set; }

    /// <summary>What each date column drew, in seconds, for the column that follows it.</summary>
    public long[] Moments { get; } = new long[columns];

    public void Next()
    {
        Number++;
        _drawn.Clear();
    }

    /// <summary>Both ends included, and as likely as the rest.</summary>
    public long Between(long min, long max) => Math.Min(max, min + (long)(Random.Double() * (max - min + 1)));

    public T Pick<T>(IReadOnlyList<T> items) => items[Random.Number(items.Count - 1)];

    public Persona Person(Column column) => Once(Subject.Person, column, NewPerson);

    public Place Place(Column column) => Once(Subject.Place, column, NewPlace);

    /// <summary>The family name that the company bears.</summary>
    public NamePart Founder(Column column) => Company(column).Founder;

    public string CompanyName(Column column) => Company(column).Name;

    public DateOnly Birth(Column column) => Once(Subject.Birth, column, _ => DateOnly.FromDayNumber((int)Between(column.Min, column.Max)));

    /// <summary>Numbers a value that the column has given before.</summary>
    public string Unique(Column column, string text)
    {
        var used = _used.TryGetValue(column, out var known) ? known : _used[column] = [];
        return used.Add(text) ? text : FormattableString.Invariant($"{text}_{Number}");
    }

    private static string Fill(string form, params object[] parts) => string.Format(CultureInfo.InvariantCulture, form, parts);

    private static NamePart Part(string name) => new(name, Spelling.Squash(name));

    private (NamePart Founder, string Name) Company(Column column) => Once(Subject.Company, column, _ =>
    {
        var founder = FamilyName(column.Locale, Name.Gender.Male);
        return (founder, Fill(Pick(column.Locale.CompanyForms), founder.Text));
    });

    private T Once<T>(Subject subject, Column column, Func<Column, T> draw)
        where T : notnull
    {
        var key = (subject, subject == Subject.Birth ? "" : column.Locale.Code, column.Instance);
        return (T)(_drawn.TryGetValue(key, out var known) ? known : _drawn[key] = draw(column));
    }

    private Faker FakerOf(string locale) => _fakers.TryGetValue(locale, out var known) ? known : _fakers[locale] = new Faker(locale) { Random = Random };

    private NamePart FamilyName(DataLocale locale, Name.Gender gender) => locale.Own is { } own ? Pick(own.Family) : Part(FakerOf(locale.Bogus).Name.LastName(gender));

    private Persona NewPerson(Column column)
    {
        var (locale, isFemale) = (column.Locale, Random.Bool());
        var gender = isFemale ? Name.Gender.Female : Name.Gender.Male;
        var first = locale.Own is { } own ? Pick(isFemale ? own.Female : own.Male) : Part(FakerOf(locale.Bogus).Name.FirstName(gender));
        var last = FamilyName(locale, gender);
        return new(first, last, locale.Own is null ? $"{first.Text} {last.Text}" : $"{last.Text}{locale.Own.Joiner}{first.Text}", isFemale);
    }

    private Place NewPlace(Column column)
    {
        var locale = column.IsWorldwide ? DataLocale.Of(Pick(Country.All)) : column.Locale;
        var (country, street) = (locale.Country, locale.Own is { } own ? Pick(own.Streets) : FakerOf(locale.Bogus).Address.StreetName());
        var city = Pick(country.Cities);
        return new(country, city, Fill(country.Street, street.Trim(), Random.Number(1, 199)), Random.Replace(city.PostalPattern));
    }
}
