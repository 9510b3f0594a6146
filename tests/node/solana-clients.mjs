// Pays one URL with each stock client in turn: on Solana in v2 and v1, and on EVM in v2 and v1.
import { createKeyPairSignerFromBytes, getBase58Encoder } from "@solana/kit";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { decodePaymentResponseHeader, wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { ExactSvmScheme } from "@x402/svm/exact/client";
import { ExactSvmSchemeV1 } from "@x402/svm/exact/v1/client";
import { privateKeyToAccount } from "viem/accounts";
import { wrapFetchWithPayment as wrapV1 } from "x402-fetch";

const { url, rpcUrl, solanaKey, evmKey } = JSON.parse(process.env.SETTINGS);
const signer = await createKeyPairSignerFromBytes(getBase58Encoder().encode(solanaKey));
const account = privateKeyToAccount(evmKey);

// The client prefers the v2 header, so it is shown the 402 of a v1 seller.
async function withoutV2(...request) {
  const response = await fetch(...request);
  const headers = new Headers(response.headers);
  headers.delete("payment-required");
  return new Response(response.body, { status: response.status, headers });
}

const clients = {
  solanaV2: wrapFetchWithPayment(fetch, new x402Client().register("solana:*", new ExactSvmScheme(signer, { rpcUrl }))),
  solanaV1: wrapFetchWithPayment(withoutV2, new x402Client().registerV1("solana-devnet", new ExactSvmSchemeV1(signer, { rpcUrl }))),
  evmV2: wrapFetchWithPayment(fetch, new x402Client().register("eip155:84532", new ExactEvmScheme(account))),
  evmV1: wrapV1(fetch, account),
};

const results = {};
for (const [name, pay] of Object.entries(clients)) {
  const response = await pay(url, { method: "POST", headers: { "content-type": "application/json" }, body: '{"text":"hello"}' });
  const header = response.headers.get(name.endsWith("V1") ? "x-payment-response" : "payment-response");
  results[name] = { status: response.status, body: await response.text(), receipt: header && decodePaymentResponseHeader(header) };
}
console.log(JSON.stringify(results));
