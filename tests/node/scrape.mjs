// Pays each scraping tool with the stock x402 client, then calls each over MCP through @llmforagents/sdk.
import { LLM4AgentsClient } from "@llmforagents/sdk";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { privateKeyToAccount } from "viem/accounts";

const { shop, key, apiKey, url } = JSON.parse(process.env.SETTINGS);
const schema = { type: "object", properties: { title: { type: "string" } } };
const pay = wrapFetchWithPayment(fetch, new x402Client().register("eip155:84532", new ExactEvmScheme(privateKeyToAccount(key))));
const { scraper } = new LLM4AgentsClient({ apiKey, baseUrl: shop, mcpUrl: `${shop}/mcp` }).tools;

const seen = { paid: {}, mcp: {} };
await Promise.all(["fetch_html", "markdown", "links", "extract", "screenshot", "pdf"].map(async (tool) => {
  const input = { url, proxy: "none", ...{ extract: { schema }, screenshot: { fullPage: true } }[tool] };
  const response = await pay(`${shop}/v1/scrape/${tool}`, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(input) });
  seen.paid[tool] = { status: response.status, type: response.headers.get("content-type"), body: Buffer.from(await response.arrayBuffer()).toString("base64") };
  [seen.mcp[tool]] = (await scraper[tool === "fetch_html" ? "fetchHtml" : tool](input)).content;
}));

// Enough of each to recognize it, and one short line in all.
console.log(JSON.stringify(seen, (_, value) => (typeof value === "string" ? value.slice(0, 600) : value)));
