namespace Tollgate.Protocol;

/// <summary>Why a Solana payment was refused, spelled as the reference implementation spells it.</summary>
internal static class SolanaReasons
{
    public const string Undecodable = Payload + "transaction_could_not_be_decoded";
    public const string InstructionCount = Payload + "transaction_instructions_length";
    public const string ComputeLimit = Payload + "transaction_instructions_compute_limit_instruction";
    public const string ComputePrice = Payload + "transaction_instructions_compute_price_instruction";
    public const string ComputePriceTooHigh = ComputePrice + "_too_high";
    public const string NoTransfer = Payload + "no_transfer_instruction";
    public const string FeePayerTransferring = Payload + "transaction_fee_payer_transferring_funds";
    public const string ExcessiveSigners = Payload + "excessive_signers";
    public const string Signature = Payload + "signature_invalid";
    public const string MissingFeePayer = Payload + "missing_fee_payer";
    public const string MintMismatch = Payload + "mint_mismatch";
    public const string RecipientMismatch = Payload + "recipient_mismatch";
    public const string AmountMismatch = Payload + "amount_mismatch";
    public const string MemoCount = Payload + "memo_count";
    public const string MemoMismatch = Payload + "memo_mismatch";
    public const string Scheme = "invalid_exact_svm_unsupported_scheme";
    public const string FeePayerMismatch = "invalid_exact_svm_fee_payer_mismatch";
    public const string FeePayerNotOurs = "invalid_exact_svm_fee_payer_not_managed_by_facilitator";
    public const string SimulationFailed = "invalid_exact_svm_transaction_simulation_failed";
    public const string TransactionFailed = "invalid_exact_svm_transaction_failed";
    public const string Duplicate = "duplicate_settlement";

    // The reference has no word for these.
    public const string LookupTables = Payload + "lookup_tables_not_supported";
    public const string FeePayerInInstruction = Payload + "transaction_fee_payer_included_in_instruction_accounts";
    public const string SourceMismatch = Payload + "source_mismatch";
    public const string BlockhashExpired = "invalid_exact_svm_blockhash_expired";

    private const string Payload = "invalid_exact_svm_payload_";

    public static string UnknownInstruction(int index) => $"{Payload}unknown_{index switch { 3 => "fourth", 4 => "fifth", 5 => "sixth", _ => "seventh" }}_instruction";

    /// <summary>The code that both families share gives its reasons in their EVM spelling.</summary>
    public static string Of(string reason) => reason switch
    {
        Reasons.NonceUsed => Duplicate,
        Reasons.InsufficientBalance => "insufficient_funds",
        Reasons.NetworkMismatch => "invalid_exact_svm_network_mismatch",
        Reasons.TransactionFailed => TransactionFailed,
        _ => reason,
    };
}
