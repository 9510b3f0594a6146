using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Each chain's gas against its revenue, and its relayer. They are in different currencies, so a break-even price compares them.</summary>
internal static class ChainCards
{
    public static Html Render(Overview overview) => Html.Each(overview.Chains, chain => Card(overview, chain));

    private static Html Card(Overview overview, ChainOverview chain)
    {
        var network = chain.Network.Token.Network;
        var takings = overview.Takings.Where(line => line.Network == network).ToLookup(line => line.Ours);
        var (revenue, gas) = (takings[true].Dollars(), chain.Gas.Aggregate(new GasDay(default, 0, default, default), (sum, day) => sum.Plus(day)));
        var spent = chain.GasComplete ? "" : "at least ";
        return Html.Of($"""
            <article class="chain"><h3>{chain.Network.Name} {Html.When(chain.Network.IsTestnet, $"""<span class="tag">test network</span>""")}</h3><dl>
            {Fact("Revenue", Html.Of($"{revenue}"), takings[false].Any()
                ? Html.Of($"Not counting {takings[false].Dollars()} settled for other sellers")
                : Html.Of($"{Cells.Count(takings[true].Payments(), "payment")}"))}
            {(network.IsSolana ? Fact("Gas spent", Html.Of($"–"), Html.Of($"Not added up on Solana; each receipt has its fee")) : Fact("Gas spent", Html.Of($"{spent}{Cells.Coin(gas.Fee, network)}"), Html.Of($"""
                {Cells.Count(gas.Transactions, "transaction")}{Html.When(gas.Wasted > default(Amount), $"; {Cells.Coin(gas.Wasted, network)} on failed or empty ones")}
                """)))}
            {(gas.Fee.Units.IsZero
                ? Fact("Break-even price", Html.Of($"–"), Html.Of($"No gas counted"))
                : Fact("Break-even price", Html.Of($"{revenue.PerCoin(gas.Fee)}"), Html.Of($"Revenue covers gas while one {Cells.CoinName(network)} costs less")))}
            {Relayers(overview, chain)}
            </dl></article>
            """);
    }

    private static Html Relayers(Overview overview, ChainOverview chain) => chain.Relayers switch
    {
        null => Fact("Relayer balance", Html.Of($"""<span class="bad">Unknown</span>"""), Html.Of($"The node is not answering")),
        [] => Fact("Relayer balance", Html.Of($"–"), Html.Of($"A hosted facilitator pays the gas")),
        var relayers => Html.Each(relayers, relayer => Fact(
            "Relayer balance",
            Html.Of($"""{Cells.Coin(relayer.Balance, chain.Network.Token.Network)}{Html.When(relayer.LowOnGas, $""" <span class="tag bad">low</span>""")}"""),
            overview.Account(chain.Network.Token.Network, relayer.Address))),
    };

    private static Html Fact(string name, Html value, Html note) => Html.Of($"""<div><dt>{name}</dt><dd>{value}</dd><dd class="note">{note}</dd></div>""");
}
