// Springmint's client as a library, and the stock x402 clients, each paying the same route.
import { createX402FetchClient } from "@springmint/x402-payment";
import { ExactEvmScheme } from "@x402/evm";
import { wrapFetchWithPaymentFromConfig } from "@x402/fetch";
import { privateKeyToAccount } from "viem/accounts";
import { wrapFetchWithPayment } from "x402-fetch";

const { url, key } = JSON.parse(process.env.SETTINGS);
const plainFetch = globalThis.fetch;
let header;
globalThis.fetch = (target, init) => {
  if (new URL(target.url ?? target).hostname !== "127.0.0.1") throw new Error("A client tried to leave loopback.");
  header ??= new Headers(init?.headers).get("PAYMENT-SIGNATURE");
  return plainFetch(target, init);
};

// With every key given it reads no files, and with a selector it asks no public node for balances.
const springmint = await createX402FetchClient({ evmPrivateKey: key, tronPrivateKey: "", tronGridApiKey: "", silent: true });
springmint.selector = (accepts) => accepts.find(({ scheme }) => scheme === "transfer_auth");
const init = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ text: "hello" }) };
const reply = await springmint.request(url, init);

const v1 = await wrapFetchWithPayment(fetch, privateKeyToAccount(key))(url, init);
const v2 = await wrapFetchWithPaymentFromConfig(fetch, { schemes: [{ network: "eip155:*", client: new ExactEvmScheme(privateKeyToAccount(key)) }] })(url, init);
console.log(JSON.stringify({ statuses: [reply.status, v1.status, v2.status], body: await reply.text(), header }));
