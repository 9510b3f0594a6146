// A stand-in for a Solana RPC node: the few methods that Tollgate and the stock client call, in front of litesvm.
// The runtime and the token programs are real. Slots, finality and the life of a blockhash are modelled here.
import { createHash, randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { getAddressEncoder, getBase58Decoder, getCompiledTransactionMessageDecoder, getTransactionDecoder } from "@solana/kit";
import { findAssociatedTokenPda } from "@solana-program/token";
import { FailedTransactionMetadata, LiteSVM } from "litesvm";

const BLOCKHASH_LIFE = 150;
const FINALITY = 32;
const RECENT_SLOTS = 300;
const RECENT_BLOCKHASHES = "SysvarRecentB1ockHashes11111111111111111111";
const ERRORS = { 2: "AccountNotFound", 4: "InsufficientFundsForFee", 6: "AlreadyProcessed" };

const svm = new LiteSVM().withBlockhashCheck(false);
const base58 = bytes => getBase58Decoder().decode(bytes);
const bytesOf = address => Buffer.from(getAddressEncoder().encode(address));
const hashOf = at => createHash("sha256").update(`${salt} ${at}`).digest();
const salt = randomBytes(8).toString("hex");
const slotOfHash = new Map();
const landed = new Map();
let slot = 0;
advance(1000);

function advance(slots) {
  for (const end = slot + slots; slot < end; ) slotOfHash.set(base58(hashOf(++slot)), slot);
  return slot;
}

const slotAt = options => ((options?.commitment ?? "finalized") === "finalized" ? slot - FINALITY : slot);
const at = (options, value) => ({ context: { slot: slotAt(options) }, value });
const isValid = (hash, now) => slotOfHash.get(hash) <= now && now - slotOfHash.get(hash) <= BLOCKHASH_LIFE;
const refuse = (code, message, data) => { throw { code, message, data }; };

function errorOf(result) {
  if (!(result instanceof FailedTransactionMetadata)) return null;
  const error = result.err();
  if (typeof error === "number") return ERRORS[error] ?? result.toString().match(/err: (\w+)/)[1];
  if (error.index === undefined) return result.toString().match(/err: (\w+)/)[1];
  return { InstructionError: [error.index, error.err().code === undefined ? "InvalidAccountData" : { Custom: error.err().code }] };
}

function simulate(text) {
  const transaction = getTransactionDecoder().decode(Buffer.from(text, "base64"));
  const id = base58(Buffer.from(text, "base64").subarray(1, 65));
  const error = !isValid(getCompiledTransactionMessageDecoder().decode(transaction.messageBytes).lifetimeToken, slot) ? "BlockhashNotFound"
    : landed.has(id) ? "AlreadyProcessed"
    : errorOf(svm.simulateTransaction(transaction));
  if (error === "SignatureFailure") refuse(-32003, "Transaction signature verification failure");
  return { transaction, id, error };
}

function account(address) {
  if (address === RECENT_BLOCKHASHES) {
    const entries = Array.from({ length: BLOCKHASH_LIFE }, (_, age) => Buffer.concat([hashOf(slot - age), Buffer.alloc(8)]));
    return encode({ programAddress: "Sysvar1111111111111111111111111111111111111", lamports: 1, data: Buffer.concat([Buffer.from([BLOCKHASH_LIFE, 0, 0, 0, 0, 0, 0, 0]), ...entries]) });
  }
  const found = svm.getAccount(address);
  return found.exists ? encode(found) : null;
}

const encode = ({ programAddress, lamports, data }) =>
  ({ owner: programAddress, lamports: Number(lamports), data: [Buffer.from(data).toString("base64"), "base64"], executable: false, rentEpoch: 0, space: data.length });

const put = (address, programAddress, data) =>
  svm.setAccount({ address, programAddress, data, executable: false, space: BigInt(data.length), lamports: svm.minimumBalanceForRentExemption(BigInt(data.length)) });

const tokenAccount = async (owner, mint) => (await findAssociatedTokenPda({ owner, mint, tokenProgram: svm.getAccount(mint).programAddress }))[0];

const methods = {
  getGenesisHash: () => "EtWTRABZaYq6iMfeYKouRu166VU2xqa1wcaWoxPkrZBG",
  getFirstAvailableBlock: () => 0,
  getLatestBlockhash: options => at(options, { blockhash: base58(hashOf(slotAt(options))), lastValidBlockHeight: slotAt(options) + BLOCKHASH_LIFE }),
  isBlockhashValid: (hash, options) => at(options, isValid(hash, slotAt(options))),
  getBalance: (address, options) => at(options, Number(svm.getBalance(address) ?? 0)),
  getAccountInfo: (address, options) => at(options, account(address)),
  getMultipleAccounts: (addresses, options) => at(options, addresses.map(account)),
  simulateTransaction: (text, options) => at(options, { err: simulate(text).error, logs: [] }),
  sendTransaction(text, options) {
    const { transaction, id, error } = simulate(text);
    if (error && !options?.skipPreflight) refuse(-32002, "Transaction simulation failed", { err: error });
    if (error === null || error.InstructionError) landed.set(id, { err: errorOf(svm.sendTransaction(transaction)), slot });
    return id;
  },
  getSignatureStatuses: (ids, options) => at({ commitment: "processed" }, ids.map(id => landed.get(id)).map(status =>
    status && (options?.searchTransactionHistory || slot - status.slot <= RECENT_SLOTS)
      ? { ...status, confirmationStatus: slot - status.slot >= FINALITY ? "finalized" : "confirmed" }
      : null)),

  test_advance: advance,
  test_airdrop: (address, lamports) => errorOf(svm.airdrop(address, BigInt(lamports))),
  test_mint(mint, program, decimals) {
    const data = Buffer.alloc(82);
    data.set([decimals, 1], 44);
    put(mint, program, data);
  },
  async test_setTokens(owner, mint, amount) {
    const data = Buffer.concat([bytesOf(mint), bytesOf(owner), Buffer.alloc(101)]);
    data.writeBigUInt64LE(BigInt(amount), 64);
    data[108] = 1;
    put(await tokenAccount(owner, mint), svm.getAccount(mint).programAddress, data);
  },
  test_tokens: async (owner, mint) => Number(Buffer.from(svm.getAccount(await tokenAccount(owner, mint)).data).readBigUInt64LE(64)),
};

const server = createServer(async (request, response) => {
  const { id, method, params } = JSON.parse(Buffer.concat(await request.toArray()));
  const reply = await (async () => (methods[method] ?? (() => refuse(-32601, "Method not found")))(...(params ?? [])))()
    .then(result => ({ result: result ?? null }), error => ({ error: { code: error.code ?? -32602, message: error.message, data: error.data } }));
  response.setHeader("content-type", "application/json").end(JSON.stringify({ jsonrpc: "2.0", id, ...reply }));
});
server.listen(0, "127.0.0.1", () => console.log(`Listening on http://127.0.0.1:${server.address().port}`));
