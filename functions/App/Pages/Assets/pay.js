// @ts-check
// Pays an x402 402 (v2, exact, EIP-3009) with an EIP-1193 wallet. It touches no part of the page, so any page can use it:
//   const [price] = readPrices(await fetch(url, init), tokens);   show price.text, and wait for a click
//   const payment = await sign(price, provider);                  once
//   const { response, final } = await deliver(url, init, payment); again, with the same payment, until final

/** @typedef {import("./wallets.js").Provider} Provider */
/** @typedef {{ network: string, networkName: string, asset: string, symbol: string, decimals: number, explorer?: string }} Token */
/** @typedef {{ scheme: string, network: string, asset: string, amount: string, payTo: string, maxTimeoutSeconds: number, extra: { name: string, version: string } }} Offer */
/** @typedef {{ accepts: Offer[], resource?: object, extensions?: Record<string, { info?: object }> }} Quote */
/** @typedef {{ quote: Quote, offer: Offer, token: Token, text: string, clockSkew: number }} Price */

const IDENTIFIER = "payment-identifier";
const RESEND_FOR_MS = 120_000;
const LONGEST_WAIT_SECONDS = 60;
const RESENT_STATUSES = [429, 502, 503, 504];

/** @type {Record<number, string>} */
const WALLET_ERRORS = {
  4001: "You declined in your wallet.",
  4100: "Your wallet is locked or not connected to this site. Unlock it and try again.",
  [-32002]: "Your wallet is already asking you something. Open it, answer, and try again.",
};

/** @param {string} fields */
const struct = fields => fields.split(", ").map(field => field.split(" ")).map(([type, name]) => ({ name, type }));

const TYPES = {
  EIP712Domain: struct("string name, string version, uint256 chainId, address verifyingContract"),
  TransferWithAuthorization: struct("address from, address to, uint256 value, uint256 validAfter, uint256 validBefore, bytes32 nonce"),
};

/** Paying stopped before a payment was sent. The message is for the buyer. */
export class NotPaid extends Error {}

/**
 * The offers of a 402 that a browser wallet can pay. One in an unlisted token is left out, since its amount could not be shown.
 * @param {Response} response
 * @param {Token[]} tokens
 * @returns {Price[]}
 */
export function readPrices(response, tokens) {
  const quote = /** @type {Quote | null} */ (decode(response.headers.get("PAYMENT-REQUIRED")));

  // A payment's life is counted on the seller's clock, which the buyer's may be far from.
  const clockSkew = Date.parse(response.headers.get("Date") ?? "") - Date.now() || 0;
  return (quote?.accepts ?? []).flatMap(offer => {
    const token = tokens.find(known => known.network === offer.network && known.asset.toLowerCase() === offer.asset.toLowerCase());
    return quote && token && offer.scheme === "exact" && !("assetTransferMethod" in offer.extra) && offer.network.startsWith("eip155:")
      ? [{ quote, offer, token, clockSkew, text: `${inTokens(offer.amount, token.decimals)} ${token.symbol}` }]
      : [];
  });
}

/**
 * Connects, moves the wallet to the offer's chain, and has it sign.
 * @param {Price} price
 * @param {Provider} provider
 * @returns {Promise<string>} The value of the payment header.
 * @throws {NotPaid}
 */
export async function sign({ quote, offer, token, clockSkew }, provider) {
  const chainId = Number(offer.network.split(":")[1]);
  try {
    const [from] = /** @type {string[]} */ (await provider.request({ method: "eth_requestAccounts" }));
    if (!from) throw new NotPaid(WALLET_ERRORS[4100]);
    await switchChain(provider, chainId, token.networkName);

    const validBefore = String(Math.floor((Date.now() + clockSkew) / 1000) + offer.maxTimeoutSeconds);
    const authorization = { from, to: offer.payTo, value: offer.amount, validAfter: "0", validBefore, nonce: `0x${randomHex(32)}` };
    const domain = { name: offer.extra.name, version: offer.extra.version, chainId, verifyingContract: offer.asset };
    const typed = { types: TYPES, primaryType: "TransferWithAuthorization", domain, message: authorization };
    const signature = await provider.request({ method: "eth_signTypedData_v4", params: [from, JSON.stringify(typed)] });

    // The identifier stays off the chain, so nobody who reads the payment there can fetch the result with it.
    const asked = quote.extensions?.[IDENTIFIER];
    const extensions = asked && { [IDENTIFIER]: { ...asked, info: { ...asked.info, id: `pay_${randomHex(16)}` } } };
    return encode({ x402Version: 2, resource: quote.resource, accepted: offer, payload: { signature, authorization }, extensions });
  } catch (error) {
    throw error instanceof NotPaid ? error : new NotPaid(WALLET_ERRORS[codeOf(error)] ?? `The wallet could not sign: ${Object(error).message ?? error}`);
  }
}

/**
 * Sends the request with the payment, and sends both again for two minutes while the outcome is unknown.
 * @param {string} url
 * @param {RequestInit & { headers?: Record<string, string> }} init
 * @param {string} payment
 * @param {() => void} [onWait] Called before each wait.
 * @returns {Promise<{ response: Response | null, final: boolean }>} Unless final, the money may have moved: deliver again, and never sign again.
 */
export async function deliver(url, init, payment, onWait) {
  const deadline = Date.now() + RESEND_FOR_MS;
  for (let backoff = 1; ; backoff *= 2) {
    // A redirect would carry the payment elsewhere.
    const response = await fetch(url, { ...init, redirect: "error", headers: { ...init.headers, "PAYMENT-SIGNATURE": payment } }).catch(() => null);
    if (response && !(await isOpen(response))) return { response, final: true };

    const wait = 1000 * Math.min(Number(response?.headers.get("Retry-After")) || backoff, LONGEST_WAIT_SECONDS);
    const worthRepeating = !response || (RESENT_STATUSES.includes(response.status) && !readReceipt(response));
    if (!worthRepeating || Date.now() + wait > deadline) return { response, final: false };

    onWait?.();
    await new Promise(resolve => setTimeout(resolve, wait));
  }
}

/**
 * @param {Response} response
 * @returns {{ transaction: string } | null} Null unless the payment has settled.
 */
export function readReceipt(response) {
  const receipt = /** @type {{ success: boolean, transaction: string } | null} */ (decode(response.headers.get("PAYMENT-RESPONSE")));
  return receipt?.success ? receipt : null;
}

/**
 * Whether the payment may still be collected, or has been and its result is owed.
 * @param {Response} response
 */
async function isOpen(response) {
  const { ok, status, headers } = response;
  if (ok || status === 402) return false;
  if (headers.has("PAYMENT-RESPONSE") || status === 429) return true;

  // Any other 5xx may be a proxy's, which cannot know what became of the payment.
  return status >= 500 && (await response.clone().json().catch(() => null))?.code !== "TOOL_FAILED";
}

/**
 * @param {Provider} provider
 * @param {number} chainId
 * @param {string} name
 */
async function switchChain(provider, chainId, name) {
  if (Number(await provider.request({ method: "eth_chainId" })) === chainId) return;
  try {
    await provider.request({ method: "wallet_switchEthereumChain", params: [{ chainId: `0x${chainId.toString(16)}` }] });
  } catch (error) {
    throw codeOf(error) in WALLET_ERRORS ? error : new NotPaid(`Your wallet could not switch to ${name}. Add or choose that network (chain ${chainId}) in it, and try again.`);
  }
}

/** @param {unknown} error */
const codeOf = error => Number(Object(error).code);

/**
 * Exact: money never passes through a float.
 * @param {string} units
 * @param {number} decimals
 */
function inTokens(units, decimals) {
  const digits = BigInt(units).toString().padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  return `${digits.slice(0, point)}.${digits.slice(point).replace(/0+$/, "").padEnd(2, "0")}`;
}

/** @param {number} bytes */
const randomHex = bytes => Array.from(crypto.getRandomValues(new Uint8Array(bytes)), byte => byte.toString(16).padStart(2, "0")).join("");

/** @param {object} message */
const encode = message => btoa(String.fromCharCode(...new TextEncoder().encode(JSON.stringify(message))));

/**
 * @param {string | null} header
 * @returns {unknown} Null when it is absent or unreadable.
 */
function decode(header) {
  try {
    return JSON.parse(new TextDecoder().decode(Uint8Array.from(atob(header ?? ""), character => character.charCodeAt(0))));
  } catch {
    return null;
  }
}
