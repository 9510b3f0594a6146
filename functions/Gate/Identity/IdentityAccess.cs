namespace Tollgate.Gate;

public abstract partial class Access
{
    /// <summary>Any wallet that signs in. The tool finds it in <see cref="ToolCall.Wallet"/>.</summary>
    public static Access SignedIn { get; } = new SignedInAccess();

    /// <summary>Whether some way through the rule has the caller sign in.</summary>
    internal bool SignsIn => Leaves.Any(rule => rule is SignedInAccess or ContractAccess);

    /// <summary>A wallet that signs in and holds a token of an ERC-721 collection.</summary>
    /// <param name="collection">The collection's address.</param>
    /// <param name="network">Its network's name in the settings, such as <c>Base</c>.</param>
    public static Access Holder(string collection, string network) => new HolderAccess(collection, network);

    /// <summary>A wallet that signs in and passes the predicate that an ERC-8257 registry holds for a tool.</summary>
    /// <param name="toolId">The id that registering gave.</param>
    /// <param name="network">The registry's network by its name in the settings, such as <c>Base</c>.</param>
    /// <param name="registry">The registry's address, if it is not the published one.</param>
    public static Access Registry(long toolId, string network, string? registry = null) => new RegistryAccess(toolId, network, registry);
}

internal sealed class SignedInAccess : Access
{
    internal override string Description => "a wallet's sign-in";

    internal override ValueTask<Admission> AdmitAsync(Visit visit) => visit.Get<SignIns>().AdmitAsync(visit, network: null);
}
