// Starts `tollgate mcp` as a desktop client does, with the official MCP client, and makes each round of calls at once.
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";

const { args, env, rounds } = JSON.parse(process.env.SETTINGS);
const transport = new StdioClientTransport({ command: "dotnet", args, env: { ...process.env, ...env }, stderr: "pipe" });
let log = "";
transport.stderr.on("data", (chunk) => (log += chunk));

// A line of standard output that is not protocol arrives as an error.
const errors = [];
const client = new Client({ name: "desktop", version: "1.0.0" });
client.onerror = (error) => errors.push(error.message);

await client.connect(transport);
const { tools } = await client.listTools();
const results = [];
for (const calls of rounds) {
  results.push(await Promise.all(calls.map((call) => client.callTool(call))));
}
await client.close();
console.log(JSON.stringify({ tools, results, errors, log }));
