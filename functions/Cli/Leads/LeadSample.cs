using Bogus;
using Tollgate.Tools;

namespace Tollgate.Cli;

/// <summary>Generated profiles that describe nobody, the same on every run. Each says so in its username and its bio.</summary>
internal static class LeadSample
{
    public static readonly (string Country, string City)[] Places =
    [
        ("US", "Los Angeles"), ("US", "New York"), ("US", "Austin"), ("US", "Miami"), ("GB", "London"), ("GB", "Manchester"), ("DE", "Berlin"), ("DE", "München"),
        ("BR", "São Paulo"), ("IN", "Mumbai"), ("FR", "Paris"), ("ES", "Málaga"), ("CA", "Montréal"), ("AU", "Sydney"), ("JP", "Tokyo"), ("MX", "Mérida"),
    ];

    public static readonly (string Category, string[] Trades)[] Niches =
    [
        ("Fitness", ["Yoga teacher", "Personal trainer", "Running coach"]), ("Beauty", ["Makeup artist", "Skincare reviewer"]),
        ("Travel", ["Travel blogger", "Hiking guide"]), ("Food & Beverage", ["Vegan chef", "Café owner", "Home baker"]),
        ("Gaming", ["Game streamer", "Speedrunner"]), ("Fashion", ["Personal stylist", "Vintage collector"]), ("Lifestyle", ["Lifestyle blogger", "Home decorator"]),
        ("Sports", ["Football coach", "Surfer"]), ("Education", ["Language teacher", "Maths tutor"]), ("Finance", ["Budget coach"]), ("Tech", ["Gadget reviewer", "App developer"]),
    ];

    public static IEnumerable<Lead> Generate(int count)
    {
        var faker = new Faker { Random = new Randomizer(402) };
        var random = faker.Random;
        var (women, men) = (Pool(() => faker.Name.FirstName(Bogus.DataSets.Name.Gender.Female)), Pool(() => faker.Name.FirstName(Bogus.DataSets.Name.Gender.Male)));
        var (surnames, mottoes) = (Pool(() => faker.Name.LastName()), Pool(faker.Company.CatchPhrase));
        for (var i = 1; i <= count; i++)
        {
            var (isWoman, place, niche) = (random.Bool(), random.ArrayElement(Places), random.ArrayElement(Niches));
            var first = random.ArrayElement(isWoman ? women : men);
            var (username, followers) = ($"sample_{Folding.Key(first)}_{i}", (long)(1000 * Math.Pow(5000, Math.Pow(random.Double(), 2))));
            yield return new Lead(
                username, $"{first} {random.ArrayElement(surnames)}", followers, niche.Category,
                $"{random.ArrayElement(niche.Trades)} in {place.City}. {random.ArrayElement(mottoes)}. Generated sample, not a real person.",
                random.Bool(0.4f) ? $"{username}@example.com" : null, followers > 500_000, random.Bool(), isWoman ? "woman" : "man", place.Country, place.City);
        }

        // Drawn once, since Bogus would take most of the time for a million.
        string[] Pool(Func<string> draw) => [.. Enumerable.Range(0, Math.Min(count, 5000)).Select(_ => draw())];
    }
}
