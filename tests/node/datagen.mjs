// Buys synthetic data with the stock x402 and MCP clients, unchanged, and prints what each call got.
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { privateKeyToAccount } from "viem/accounts";
import { wrapFetchWithPayment as wrapV1 } from "x402-fetch";

const { url, key } = JSON.parse(process.env.SETTINGS);
const account = privateKeyToAccount(key);
const payer = new x402Client().register("eip155:84532", new ExactEvmScheme(account));
const schema = { schema_fields: [{ name: "who", type: "full_name" }, { name: "note", type: "word", blankPercentage: 100 }], seed: 7 };
const names = { field_names: ["firstName", "E-mail"], seed: 7 };

async function post(pay, path, body) {
  const response = await pay(`${url}/api/v1/${path}`, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) });
  return { status: response.status, type: response.headers.get("content-type"), text: await response.text() };
}

// Listing first makes the client hold every result to the tool's output schema.
const client = new Client({ name: "test", version: "1" });
await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`)));
await client.listTools();

async function buy(name, input) {
  const offers = await client.callTool({ name, arguments: input });
  return client.callTool({ name, arguments: input, _meta: { "x402/payment": await payer.createPaymentPayload(offers.structuredContent) } });
}

const v2 = wrapFetchWithPayment(fetch, payer);
const runs = {
  json: post(wrapV1(fetch, account), "generate", { ...schema, count: 100 }),
  lines: post(v2, "generate-ai", { ...names, count: 101, output_format: "jsonl" }),
  stream: post(v2, "generate-ai/stream", { ...names, count: 1001 }),
  refused: post(v2, "generate", { schema_fields: [{ name: "a", type: "paragraph", constraints: { max_length: 5000 } }], count: 10000 }),
  mcp: buy("datagen_generate", schema),
  mcpCsv: buy("datagen_generate", { ...schema, output_format: "csv" }),
  mcpAi: buy("datagen_generate_ai", names),
  valid: client.callTool({ name: "datagen_validate", arguments: schema }),
  types: client.callTool({ name: "datagen_field_types", arguments: {} }),
  capabilities: client.callTool({ name: "datagen_capabilities", arguments: {} }),
};
const outcomes = await Promise.all(Object.entries(runs).map(async ([name, run]) => [name, await run]));
await client.close();
console.log(JSON.stringify(Object.fromEntries(outcomes)));
