// Signs in with stock clients, unchanged, and prints what each one got.
import { generateKeyPairSync, sign } from "node:crypto";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { StrawberryAgentkit } from "@strawberryprotocol/str-agentkit-core";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { createSIWxClientHook, createSIWxPayload, encodeBase58, wrapFetchWithSIWx } from "@x402/extensions/sign-in-with-x";
import { wrapFetchWithPayment, x402Client, x402HTTPClient } from "@x402/fetch";
import { createPublicClient, createWalletClient, http } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { baseSepolia } from "viem/chains";
import { createSiweMessage } from "viem/siwe";

const { url, paidUrl, key, rpcUrl } = JSON.parse(process.env.SETTINGS);
const account = privateKeyToAccount(key);
const pair = generateKeyPairSync("ed25519");
const solana = {
  publicKey: encodeBase58(Buffer.from(pair.publicKey.export({ format: "jwk" }).x, "base64url")),
  signMessage: async (message) => sign(null, message, pair.privateKey),
};
const { host } = new URL(url);
const payer = () => new x402HTTPClient(new x402Client().register("eip155:84532", new ExactEvmScheme(account)));

async function call(using, origin = url, headers = {}) {
  const response = await using(`${origin}/scripted`, { method: "POST", headers, body: '{"text":"hello"}' });
  return (await response.json()).text ?? `status ${response.status}`;
}

async function siwe() {
  const message = createSiweMessage({ address: account.address, chainId: 8453, domain: host, nonce: "abcdefgh", uri: url, version: "1" });
  return call(fetch, url, { authorization: `SIWE ${Buffer.from(message).toString("base64url")}.${await account.signMessage({ message })}` });
}

async function mcp() {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`)));
  await client.listTools();
  const request = { name: "scripted", arguments: { text: "hello" } };
  const { info, supportedChains } = (await client.callTool(request)).structuredContent.extensions["sign-in-with-x"];
  const answer = await createSIWxPayload({ ...info, ...supportedChains[0] }, account, url);
  const result = await client.callTool({ ...request, _meta: { "x402/sign-in-with-x": answer } });
  await client.close();
  return result.structuredContent.text;
}

async function strawberry() {
  const chain = { chain: baseSepolia, transport: http(rpcUrl) };
  const kit = await StrawberryAgentkit.configure({
    chain: baseSepolia,
    mcpServers: [{ uri: `${url}/sse` }],
    publicClient: createPublicClient(chain),
    walletClient: createWalletClient({ ...chain, account }),
  });
  const action = kit.getActions().find(({ name }) => name.endsWith("vote"));
  const args = { choice: "é", weight: 3, sure: true, signer: account.address, audience: `${host}/vote`, expires_at: Math.floor(Date.now() / 1000) + 600, nonce: "1" };
  const outcomes = [];
  for (const change of [{}, {}, { audience: "other.example/vote" }, { expires_at: 1 }, { signer: `0x${"1".repeat(40)}` }]) {
    outcomes.push(await kit.run(action, { ...args, ...change }).catch(String));
  }
  await kit.close();
  return outcomes;
}

const runs = {
  siwx: call(wrapFetchWithSIWx(fetch, account)),
  solana: call(wrapFetchWithPayment(fetch, payer().onPaymentRequired(createSIWxClientHook(solana)))),
  zero: call(wrapFetchWithPayment(fetch, payer())),
  paid: call(wrapFetchWithPayment(fetch, payer().onPaymentRequired(createSIWxClientHook(account))), paidUrl),
  siwe: siwe(),
  mcp: mcp(),
  strawberry: strawberry(),
  solanaAddress: solana.publicKey,
};
console.log(JSON.stringify(Object.fromEntries(await Promise.all(Object.entries(runs).map(async ([name, run]) => [name, await run])))));
