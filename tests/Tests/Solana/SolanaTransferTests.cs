using CsCheck;
using Microsoft.Extensions.Configuration;
using Tollgate.Facilitator;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Solana;

/// <summary>What the fee payer will and will not sign, which needs no chain.</summary>
public sealed class SolanaTransferTests
{
    private const string Seed = "0000000000000";

    private static readonly SolanaWallet Buyer = Wallet(1), FeePayer = Wallet(2), Other = Wallet(3);
    private static readonly Offer Offer = SolanaOffers.For(TestCluster.Usdc, Wallet(4).Address, new Amount(1000), FeePayer.Address) with { Memo = "order 7" };
    private static readonly SolanaMessage Good = Buyer.Draft(Offer, Other.Address);

    private static readonly Dictionary<string, (SolanaMessage Message, string Reason)> Wrong = new()
    {
        ["no transfer"] = (Good with { Instructions = [.. Good.Instructions.Take(2)] }, SolanaReasons.InstructionCount),
        ["eight instructions"] = (Good with { Instructions = [.. Good.Instructions, .. Enumerable.Repeat(Good.Instructions[3], 4)] }, SolanaReasons.InstructionCount),
        ["price first"] = (With(0, _ => Good.Instructions[1]), SolanaReasons.ComputeLimit),
        ["no price"] = (With(1, _ => Good.Instructions[0]), SolanaReasons.ComputePrice),
        ["price over the cap"] = (Budget(1, 5_000_001), SolanaReasons.ComputePriceTooHigh),
        ["fee over the cap"] = (Budget(20_001, 5_000_000), SolanaReasons.ComputePriceTooHigh),
        ["ApproveChecked"] = (With(2, call => call with { Data = [13, .. call.Data[1..]] }), SolanaReasons.NoTransfer),
        ["another program's transfer"] = (Listing(6, Other.Address), SolanaReasons.NoTransfer),
        ["a fifth account"] = (With(2, call => call with { Accounts = [.. call.Accounts, 1] }), SolanaReasons.NoTransfer),
        ["a second transfer"] = (With(3, _ => Good.Instructions[2]), "invalid_exact_svm_payload_unknown_fourth_instruction"),
        ["our key as authority"] = (With(2, call => call with { Accounts = [2, 4, 3, 0] }), SolanaReasons.FeePayerTransferring),
        ["our key in a memo"] = (With(3, call => call with { Accounts = [0] }), SolanaReasons.FeePayerInInstruction),
        ["our key twice"] = (Listing(3, FeePayer.Address), SolanaReasons.Undecodable),
        ["an unlisted account"] = (With(3, call => call with { Accounts = [8] }), SolanaReasons.Undecodable),
        ["three signers"] = (Good with { Signers = 3 }, SolanaReasons.ExcessiveSigners),
        ["an authority that does not sign"] = (With(2, call => call with { Accounts = [2, 4, 3, 2] }), SolanaReasons.Signature),
        ["another's signature"] = (Other.Draft(Offer, Other.Address), SolanaReasons.Signature),
        ["another fee payer"] = (Listing(0, Other.Address), SolanaReasons.FeePayerMismatch),
        ["another mint"] = (Listing(4, Other.Address), SolanaReasons.MintMismatch),
        ["the payee's wallet for its token account"] = (Listing(3, Offer.PayTo), SolanaReasons.RecipientMismatch),
        ["another source"] = (Listing(2, Other.Address), SolanaReasons.SourceMismatch),
        ["less"] = (Buyer.Draft(Offer with { Amount = new(999) }, Other.Address), SolanaReasons.AmountMismatch),
        ["more"] = (Buyer.Draft(Offer with { Amount = new(1001) }, Other.Address), SolanaReasons.AmountMismatch),
        ["another memo"] = (With(3, call => call with { Data = [1] }), SolanaReasons.MemoMismatch),
        ["no memo"] = (Listing(7, SolanaPrograms.Lighthouse), SolanaReasons.MemoCount),
    };

    public static TheoryData<string> Faults => [.. Wrong.Keys];

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_transaction_that_is_more_or_less_than_the_payment_is_refused(string fault) => Assert.Equal(Wrong[fault].Reason, ReasonAgainst(Buyer.Sign(Wrong[fault].Message)));

    [Fact]
    public void Both_formats_a_wallets_assertions_and_the_highest_fee_are_taken()
    {
        var asserted = Good with { Accounts = [.. Good.Accounts, SolanaPrograms.Lighthouse], Instructions = [.. Good.Instructions, new(8, [1], new byte[200])] };

        Assert.All([Good, Good with { Versioned = false }, asserted, Budget(20_000, 5_000_000)], message => Assert.Null(ReasonAgainst(Buyer.Sign(message))));
    }

    [Fact]
    public void Lookup_tables_and_other_encodings_are_refused()
    {
        var bytes = Buyer.Sign(Good);

        Assert.Equal(SolanaReasons.LookupTables, ReasonAgainst([.. bytes[..^1], 1, .. new byte[32], 1, 0, 0]));
        Assert.Equal(SolanaReasons.Undecodable, ReasonAgainst([.. bytes[..^1], 0x80, 0]));
        Assert.Equal(SolanaReasons.Undecodable, ReasonAgainst([.. bytes, 0]));
        Assert.Equal(SolanaReasons.Undecodable, ReasonAgainst(Buyer.Sign(With(3, call => call with { Data = new byte[SolanaTransfer.MaxBytes] }))));
        Assert.All(Enumerable.Range(0, bytes.Length), length => Assert.Equal(SolanaReasons.Undecodable, ReasonAgainst(bytes[..length])));
    }

    [Fact]
    public void A_changed_byte_is_refused_unless_it_is_in_the_fee_payers_place_where_it_makes_the_same_payment()
    {
        var good = Buyer.Sign(Good);
        Gen.Select(Gen.Int[0, good.Length - 1], Gen.Byte[1, 255]).Sample(
            (at, flip) =>
            {
                byte[] changed = [.. good];
                changed[at] ^= flip;
                return at is >= 1 and <= 64 ? SolanaTransfer.Read(changed).Proof == Signature.FromBytes(good) : ReasonAgainst(changed) is not null;
            },
            seed: Seed, iter: 600, threads: 1);
    }

    [Fact]
    public void Whatever_is_read_as_a_message_has_that_one_encoding()
    {
        var good = Good.ToBytes();
        Gen.Select(Gen.Int[0, good.Length], Gen.Int[0, 3], Gen.Byte.Array[0, 3]).Sample(
            (at, cut, added) =>
            {
                byte[] changed = [.. good[..at], .. added, .. good.Skip(at + cut)];
                var error = Record.Exception(() => Assert.Equal(changed, SolanaMessage.Read(changed).ToBytes()));
                return error is null or WireException;
            },
            seed: Seed, iter: 1500, threads: 1);
    }

    [Fact]
    public void Only_the_ledger_reads_base58_and_every_address_has_a_shard()
    {
        var purse = new Purse(Network.SolanaDevnet, Offer.Asset, Buyer.Address);
        var evmOffer = TestChain.OfferTo(TestChain.NewAddress(), 1).ToJson(2);
        evmOffer["payTo"] = Buyer.Address.ToString();

        Assert.Equal(purse, Records.Decode<Purse>(new Row(new RowId("holds", "0", "0"), Records.Encode(purse), "1")).Value);
        Assert.False(Address.TryParse(Buyer.Address.ToString(), out _));
        Assert.Throws<WireException>(() => Offer.Read(X402Headers.Decode(X402Headers.Encode(evmOffer))));
        Assert.Equal(Shards.All, SimpleBase.Base58Alphabet.Bitcoin.Value.Select(last => Shards.Of($"{last}")).Distinct().Order());
    }

    [Fact]
    public void A_key_is_read_as_people_keep_it()
    {
        var spread = $"\uFEFF{FeePayer.KeygenJson.Replace(",", ",\r\n  ")}\n";
        var numbered = FeePayer.KeygenJson.Trim('[', ']').Split(',').Select((number, index) => ($"RelayerKey:{index}", number));

        Assert.All([FeePayer.Base58, $" \"{FeePayer.Base58}\"\n", FeePayer.KeygenJson, $"'{FeePayer.KeygenJson}'", spread], key =>
            Assert.Equal(FeePayer.Address, Read(("RelayerKey", key)).Network.Solana.FeePayer.Address));
        Assert.Equal(FeePayer.Address, Read([("RelayerKey", null), .. numbered]).Network.Solana.FeePayer.Address);
    }

    [Theory]
    [InlineData("RelayerKey", "4zMMC9srt5Ri5X14GAgXhaHii3GnPAEERYPJgZJDncDU", "RelayerKey must be a Solana key pair")]
    [InlineData("RelayerKey", "1111111111111111111111111111111111111111111111111111111111111111", "RelayerKey must be a Solana key pair")]
    [InlineData("PayTo", "0x036CbD53842c5426634e7929541eC2318f3dCF7e", "PayTo must be a Solana address")]
    [InlineData("Asset", "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v", "Decimals is missing")]
    [InlineData("Facilitators:0:Url", "http://127.0.0.1:9", "Facilitators cannot be used on Solana")]
    public void A_wrong_setting_is_named_with_its_remedy(string name, string value, string problem)
    {
        var said = Assert.Single(Read((name, value)).Problems);

        Assert.Contains(problem, said);
        Assert.DoesNotContain(value, said);
    }

    private static (NetworkSettings Network, IReadOnlyList<string> Problems) Read(params (string Name, string Value)[] changes)
    {
        var values = new Dictionary<string, string> { ["RpcUrl"] = "http://127.0.0.1:9", ["PayTo"] = Offer.PayTo.ToString(), ["RelayerKey"] = FeePayer.Base58 };
        Array.ForEach(changes, change => values[change.Name] = change.Value);
        var reader = new SettingsReader(
            new ConfigurationBuilder().AddInMemoryCollection(values.ToDictionary(pair => $"SolanaDevnet:{pair.Key}", pair => pair.Value)).Build().GetSection("SolanaDevnet"));
        return (NetworkSettings.Read(reader), reader.Problems);
    }

    private static SolanaWallet Wallet(byte seed) => new([.. Enumerable.Repeat(seed, 32)]);

    private static SolanaMessage With(int place, Func<SolanaInstruction, SolanaInstruction> change) =>
        Good with { Instructions = [.. Good.Instructions.Select((call, index) => index == place ? change(call) : call)] };

    private static SolanaMessage Listing(int place, Address account) => Good with { Accounts = [.. Good.Accounts.Select((listed, index) => index == place ? account : listed)] };

    private static SolanaMessage Budget(uint units, ulong price) =>
        Good with { Instructions = [new(5, [], [2, .. BitConverter.GetBytes(units)]), new(5, [], [3, .. BitConverter.GetBytes(price)]), .. Good.Instructions.Skip(2)] };

    private static string ReasonAgainst(byte[] transaction)
    {
        try
        {
            return SolanaTerms.Check(SolanaTransfer.Read(Convert.ToBase64String(transaction)), Offer, new SolanaSettings(FeePayer.Key, 100_000))?.Reason;
        }
        catch (WireException error)
        {
            return error.Refusal.Reason;
        }
    }
}
