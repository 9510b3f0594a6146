namespace Tollgate.Protocol;

/// <summary>Why a payment was refused, spelled as the reference implementation spells it.</summary>
internal static class Reasons
{
    public const string InvalidPayload = "invalid_payload";
    public const string InvalidVersion = "invalid_x402_version";
    public const string InvalidRequirements = "invalid_payment_requirements";
    public const string InvalidNetwork = "invalid_network";
    public const string Scheme = "invalid_exact_evm_scheme";
    public const string MissingDomain = "invalid_exact_evm_missing_eip712_domain";
    public const string NetworkMismatch = "invalid_exact_evm_network_mismatch";
    public const string Signature = "invalid_exact_evm_signature";
    public const string NonCanonicalSignature = "invalid_exact_evm_non_canonical_signature";
    public const string FactoryNotAllowed = "eip6492_factory_not_allowed";
    public const string DeploymentFailed = "smart_wallet_deployment_failed";
    public const string RecipientMismatch = "invalid_exact_evm_recipient_mismatch";
    public const string ValidBefore = "invalid_exact_evm_payload_authorization_valid_before";
    public const string ValidAfter = "invalid_exact_evm_payload_authorization_valid_after";
    public const string ValueMismatch = "invalid_exact_evm_payload_authorization_value_mismatch";
    public const string ValueMismatchV1 = "invalid_exact_evm_authorization_value";
    public const string AssetNotDeployed = "asset_not_deployed_contract";
    public const string NotSupported = "invalid_exact_evm_eip3009_not_supported";
    public const string NonceUsed = "invalid_exact_evm_nonce_already_used";
    public const string TokenName = "invalid_exact_evm_token_name_mismatch";
    public const string TokenVersion = "invalid_exact_evm_token_version_mismatch";
    public const string InsufficientBalance = "invalid_exact_evm_insufficient_balance";
    public const string SimulationFailed = "invalid_exact_evm_transaction_simulation_failed";
    public const string TransactionFailed = "invalid_exact_evm_transaction_failed";
    public const string TransferMismatch = "invalid_exact_evm_transfer_event_mismatch";
    public const string SettlementPending = "settlement_pending";

    // The reference has no word for these.
    public const string UnsupportedAsset = "unsupported_asset";
    public const string PayeeNotAllowed = "payee_not_allowed";
    public const string AmountTooSmall = "amount_too_small";
    public const string TooManyInFlight = "too_many_payments_in_flight";
    public const string OutcomeUnknown = "settlement_outcome_unknown";
}

/// <summary>A refused payment: the reason for programs, and the cause and fix for people.</summary>
internal sealed record Refusal(string Reason, string Message)
{
    public string ReasonIn(int x402Version, bool onSolana = false) =>
        onSolana ? SolanaReasons.Of(Reason) : x402Version == 1 && Reason == Reasons.ValueMismatch ? Reasons.ValueMismatchV1 : Reason;
}

/// <summary>A message that is not what x402 describes. The text names the field and never repeats its value.</summary>
internal sealed class WireException(string reason, string message) : Exception(message)
{
    public Refusal Refusal { get; } = new(reason, message);
}
