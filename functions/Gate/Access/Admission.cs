namespace Tollgate.Gate;

/// <summary>Makes a call's answer, given its valid input.</summary>
internal delegate Task<Answer> CallRun(Visit visit, object input);

/// <summary>What an access rule makes of a caller.</summary>
internal abstract record Admission
{
    private Admission()
    {
    }

    /// <summary>The caller passes.</summary>
    /// <param name="Run">Pays for the call and runs it. Null means for free.</param>
    /// <param name="Before">Uses up a one-time proof, just before the run. An answer ends the call.</param>
    public sealed record Admitted(CallRun? Run = null, Func<Task<Answer?>>? Before = null) : Admission
    {
        /// <summary>The run takes money that the caller has not signed away for this very call.</summary>
        public bool Debits { get; init; }
    }

    /// <summary>The caller has shown nothing for this rule.</summary>
    /// <param name="Ask">Asks for it.</param>
    /// <param name="Hint">Adds this way in to another rule's question.</param>
    public sealed record Missing(Answer Ask, Func<Answer, Answer>? Hint = null) : Admission
    {
        /// <summary>The question looks like a request for payment, but its offers are for 0.</summary>
        public bool AsksOnlyForProof { get; init; }
    }

    /// <summary>What the caller showed is sound, but does not entitle them. Another rule may still be offered.</summary>
    public sealed record Denied(Answer Answer) : Admission;

    /// <summary>What the caller showed is bad, or could not be judged. They should hear that, and not be asked to pay instead.</summary>
    public sealed record Refused(Answer Answer) : Admission;
}
