using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Which of Permit2's schemes a chain has the contracts for. They cannot be removed, so once seen they are not looked for again.</summary>
internal sealed class Permit2Contracts(EvmChain chain)
{
    private volatile bool _exact;
    private volatile bool _upto;

    public bool AreSeen(TransferMethod method) => method == TransferMethod.Upto ? _upto : _exact;

    public async ValueTask<bool> AreDeployedAsync(TransferMethod method)
    {
        if (!AreSeen(method) && await chain.HaveCodeAsync([Permit2.Address, Permit2.ExactProxy, Permit2.UptoProxy]) is [true, var exact, var upto])
        {
            (_exact, _upto) = (_exact || exact, _upto || upto);
        }

        return AreSeen(method);
    }
}
