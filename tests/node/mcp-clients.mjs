// Uses a shop with the stock MCP clients, unchanged, and prints what each one got.
import { LLM4AgentsClient } from "@llmforagents/sdk";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { StrawberryAgentkit } from "@strawberryprotocol/str-agentkit-core";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { createPublicClient, http } from "viem";
import { privateKeyToAccount } from "viem/accounts";

const { url, otherUrl, key, rpcUrl, directory, paid, free } = JSON.parse(process.env.SETTINGS);
const payer = new x402Client().register("eip155:84532", new ExactEvmScheme(privateKeyToAccount(key)));

// Listing first makes the client hold every result to the tool's output schema.
async function connected(transport, use) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(transport);
  const { tools } = await client.listTools();
  const outcome = { tools, ...(await use(client)) };
  await client.close();
  return outcome;
}

async function payInMeta(client) {
  const offers = await client.callTool(paid);
  const call = { ...paid, _meta: { "x402/payment": await payer.createPaymentPayload(offers.structuredContent) } };
  return { offers, result: await client.callTool(call), repeat: await client.callTool(call) };
}

async function strawberry() {
  const kit = await StrawberryAgentkit.configure({ tools: [`${directory}/${free.name}`], publicClient: createPublicClient({ transport: http(rpcUrl) }) });
  const [action] = kit.getActions();
  const result = JSON.parse(await kit.run(action, action.argsSchema.parse(free.arguments)));
  await kit.close();
  return result;
}

async function llm4agents() {
  const { tools } = new LLM4AgentsClient({ apiKey: "none", baseUrl: url, mcpUrl: `${url}/mcp` });
  return {
    tools: await tools.getDefinitions(),
    text: (await tools.call(free.name, free.arguments)).text,
    unknown: await tools.call("no_such_tool", {}).catch(({ code }) => code),
  };
}

// As a load balancer may: the stream on one instance, and every POST on another.
const balanced = (target, init) => fetch(init?.method === "POST" ? String(target).replace(url, otherUrl) : target, init);

const runs = {
  meta: connected(new StreamableHTTPClientTransport(new URL(`${url}/mcp`)), payInMeta),
  header: connected(
    new StreamableHTTPClientTransport(new URL(`${url}/mcp?payment=http`), { fetch: wrapFetchWithPayment(fetch, payer) }),
    async (client) => ({ result: await client.callTool(paid), file: await client.callTool({ name: "table" }) }),
  ),
  sse: connected(new SSEClientTransport(new URL(`${url}/sse`), { fetch: balanced }), payInMeta),
  strawberry: strawberry(),
  llm4agents: llm4agents(),
};
const outcomes = await Promise.all(Object.entries(runs).map(async ([name, run]) => [name, await run]));
console.log(JSON.stringify(Object.fromEntries(outcomes)));
