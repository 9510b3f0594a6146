// Goes through every mode of payment link with the official MCP client, and prints what it saw.
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ElicitRequestSchema, ToolListChangedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { x402Client } from "@x402/fetch";
import { privateKeyToAccount } from "viem/accounts";

const { urls, key } = JSON.parse(process.env.SETTINGS);
const probe = (text, more) => ({ name: "probe", arguments: { text, ...more } });
const pay = text => fetch(text.match(/Payment link: (\S+)/)[1], { method: "POST" });
const names = async client => (await client.listTools()).tools.map(tool => tool.name);

// No two messages in a row reach the same instance.
function alternating() {
  let posts = 0;
  return (url, init) => fetch(String(url).replace(urls[0], urls[init.method === "POST" ? posts++ % 2 : 0]), init);
}

async function connected(path, use, capabilities = {}) {
  const client = new Client({ name: "test", version: "1" }, { capabilities });
  const url = new URL(path, urls[0]);
  await client.connect(path.startsWith("/sse") ? new SSEClientTransport(url) : new StreamableHTTPClientTransport(url, { fetch: alternating() }));

  // Listing first makes the client hold every result to the tool's output schema.
  const { tools } = await client.listTools();
  const outcome = { tools, ...(await use(client)) };
  await client.close();
  return outcome;
}

const inSteps = (text, again) => async client => {
  const link = await client.callTool(probe(text));
  const call = again(link.structuredContent);
  const early = await client.callTool(call);
  await pay(link.structuredContent.message);
  return { link, early, result: await client.callTool(call), repeat: await client.callTool(call) };
};
const twoStep = text => inSteps(text, ({ next_step, payment_id }) => ({ name: next_step, arguments: { payment_id } }));
const resubmit = text => inSteps(text, ({ payment_id }) => probe(text, { payment_id }));

const eliciting = (text, answer) => connected("/mcp?payment=elicitation", async client => {
  const prompts = [];
  client.setRequestHandler(ElicitRequestSchema, async ({ params }) => ({ action: await answer(params.message, prompts.push(params)) }));
  return { result: await client.callTool(probe(text)), prompts };
}, { elicitation: {} });

async function progress(client) {
  const reports = [];
  const onprogress = report => reports.push(report) === 1 && pay(report.message);
  return { result: await client.callTool(probe("progress"), undefined, { onprogress }), reports };
}

async function dynamic(client) {
  let changes = 0;
  client.setNotificationHandler(ToolListChangedNotificationSchema, () => void changes++);
  const link = await client.callTool(probe("dynamic"));
  const during = await names(client);
  const stranger = await connected("/mcp?payment=dynamic-tools", async other => ({ names: await names(other) }));
  await pay(link.structuredContent.message);
  const result = await client.callTool({ name: link.structuredContent.next_tool });
  return { link, during, stranger: stranger.names, result, after: await names(client), changes, announced: client.getServerCapabilities().tools.listChanged };
}

async function wallet(client) {
  const payer = new x402Client().register("eip155:84532", new ExactEvmScheme(privateKeyToAccount(key)));
  const link = await client.callTool(probe("wallet"));
  const result = await client.callTool({ ...probe("wallet"), _meta: { "x402/payment": await payer.createPaymentPayload(link.structuredContent) } });
  return { result, after: await names(client) };
}

const runs = {
  bySetting: connected("/mcp", inSteps("bySetting", ({ next_tool }) => ({ name: next_tool }))),
  wallet: connected("/mcp", wallet),
  twoStep: connected("/mcp?payment=two-step", twoStep("twoStep")),
  resubmit: connected("/mcp?payment=RESUBMIT", resubmit("resubmit")),
  elicitation: eliciting("elicitation", async (message, count) => (count === 2 && (await pay(message)), "accept")),
  declined: eliciting("declined", () => "decline"),
  neverPaid: eliciting("neverPaid", () => "accept"),
  progress: connected("/mcp?payment=progress", progress),
  dynamic: connected("/mcp?payment=dynamic-tools", dynamic),
  cannotElicit: connected("/mcp?payment=elicitation", resubmit("cannotElicit")),
  noToken: connected("/mcp?payment=progress", resubmit("noToken")),
  sse: connected("/sse?payment=dynamic-tools", resubmit("sse")),
};
console.log(JSON.stringify(Object.fromEntries(await Promise.all(Object.entries(runs).map(async ([name, run]) => [name, await run])))));
