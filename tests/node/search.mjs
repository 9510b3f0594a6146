// Pays for each call with the stock x402 client, then searches over MCP through @llmforagents/sdk.
import { LLM4AgentsClient } from "@llmforagents/sdk";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { privateKeyToAccount } from "viem/accounts";

const { url, key, apiKey, calls } = JSON.parse(process.env.SETTINGS);
const pay = wrapFetchWithPayment(fetch, new x402Client().register("eip155:84532", new ExactEvmScheme(privateKeyToAccount(key))));
const paid = await Promise.all(
  Object.entries(calls).map(async ([path, input]) => {
    const response = await pay(url + path, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(input) });
    return response.json();
  }),
);

const { search } = new LLM4AgentsClient({ apiKey, baseUrl: url, mcpUrl: `${url}/mcp` }).tools;
const found = [
  await search.google({ q: "SDK design", gl: "de", hl: "de", page: 2, location: "Berlin" }),
  await search.googleNews({ q: "Bitcoin", tbs: "qdr:d" }),
  await search.googleMaps({ q: "coffee", location: "Lisbon" }),
  await search.batchSearch({ queries: ["python", "golang"], gl: "us" }),
];
console.log(JSON.stringify({ paid, mcp: found.map(({ text }) => JSON.parse(text)) }));
