using Tollgate.Facilitator;

namespace Tollgate.Gate;

/// <summary>The <c>Anchoring</c> settings: whether proofs go on a chain, and how much of the seller's gas they may take.</summary>
/// <param name="Network">Whose relayer sends them. Null is off.</param>
/// <param name="Interval">The least time between two batches that are not full.</param>
/// <param name="BatchGasPerDay">For roots.</param>
/// <param name="IndividualGasPerDay">For whole records; 0 is off.</param>
internal sealed record AnchorSettings(NetworkSettings? Network = null, TimeSpan Interval = default, long BatchGasPerDay = 0, long IndividualGasPerDay = 0)
{
    private const long MinGas = 50_000;

    // A day's transactions are listed in one row.
    private const long MaxGas = 200_000_000;

    public static AnchorSettings Read(SettingsReader reader, IReadOnlyList<NetworkSettings> networks)
    {
        var name = reader.Text("Network");
        var network = networks.FirstOrDefault(network => network.Relayer is not null && network.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        var individual = reader.Whole("IndividualGasPerDay", 0, MaxGas) ?? 0;
        if (network is null && (name is not null || individual > 0))
        {
            reader.Problem("Network", "must name an EVM network that has a RelayerKey, such as Base, since the relayer sends the anchors.");
        }

        return new(network, TimeSpan.FromMinutes(reader.Whole("BatchMinutes", 0, 24 * 60) ?? 10), reader.Whole("BatchGasPerDay", MinGas, MaxGas) ?? 5_000_000, individual);
    }

    public long GasPerDay(bool batches) => batches ? BatchGasPerDay : IndividualGasPerDay;
}
