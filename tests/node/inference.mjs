// Plain, streamed and tool-calling chats and embeddings, through unchanged clients and each way of paying.
import { LLM4AgentsClient, viemAccountToSigner } from "@llmforagents/sdk";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import OpenAI from "openai";
import { keccak256, toBytes } from "viem";
import { privateKeyToAccount } from "viem/accounts";

const { url, key, apiKey, provider, model, embeddingModel } = JSON.parse(process.env.SETTINGS);
const account = privateKeyToAccount(key);
const ask = (content, more) => ({ model, messages: [{ role: "user", content }], max_tokens: 100, ...more });
const tools = [{ type: "function", function: { name: "weather", parameters: { type: "object", properties: { city: { type: "string" } } } } }];

async function tour(client) {
  const { completions } = client.chat;
  const read = async (request, options) => {
    const chunks = [];
    for await (const chunk of await completions.create({ ...request, stream: true }, options)) chunks.push(chunk);
    return chunks;
  };
  let receipt;
  const [plain, chunks, called, calledInPieces, embedded] = await Promise.all([
    completions.create(ask("Hi")),
    read(ask("split"), { onX402Receipt: (seen) => (receipt = seen) }),
    completions.create(ask("Weather?", { tools })),
    read(ask("split", { tools })),
    client.embeddings.create({ model: embeddingModel, input: ["one", "two"] }).then(({ data }) => Array.from(data[1].embedding), ({ code }) => code),
  ]);
  return {
    plain: plain.choices[0].message.content,
    streamed: chunks.map((chunk) => chunk.choices[0].delta.content ?? "").join(""),
    cost: chunks.at(-1).usage.cost,
    called: called.choices[0].message.tool_calls[0].function.arguments,
    calledInPieces: calledInPieces.map((chunk) => chunk.choices[0].delta.tool_calls?.[0].function.arguments ?? "").join(""),
    embedded,
    receipt,
  };
}

const openai = (options) => new OpenAI({ baseURL: `${url}/v1`, apiKey: "unused", maxRetries: 0, ...options });
const agents = (options) => new LLM4AgentsClient({ baseUrl: url, mcpUrl: `${url}/mcp`, ...options });
const paying = wrapFetchWithPayment(fetch, new x402Client().register("eip155:84532", new ExactEvmScheme(account)));
const claims = JSON.stringify({ address: account.address, provider, timestamp: Date.now(), expiresAt: Date.now() + 3_600_000, nonce: "1", generation: 0, tokenId: 255 });
const token = `app-sk-${btoa(`${claims}|${await account.signMessage({ message: { raw: keccak256(toBytes(claims)) } })}`)}`;
const walkUp = agents({ apiKey: "", payment: { mode: "x402", signer: viemAccountToSigner(account), network: "base-sepolia" } });
const prepaid = openai({ apiKey });

const [openaiX402, openaiKey, agentsKey, agentsX402] = await Promise.all([openai({ fetch: paying }), prepaid, agents({ apiKey }), walkUp].map(tour));

// It spends what was left of the payments above.
const openaiToken = await tour(openai({ apiKey: token, baseURL: `${url}/v1/proxy` }));

const failure = (work) => work.then(() => "no error", ({ status, code, statusCode }) => `${status ?? statusCode ?? "stream"} ${code}`);
const events = [];
for await (const event of walkUp.chat.conversation({ model }).stream("Hi")) events.push(event);
console.log(JSON.stringify({
  tours: { openaiX402, openaiKey, openaiToken, agentsKey, agentsX402 },
  helper: (await prepaid.chat.completions.stream(ask("Hi")).finalChatCompletion()).choices[0].finish_reason,
  conversation: events.find(({ type }) => type === "done").response.usage.totalTokens,
  completion: (await prepaid.completions.create({ model, prompt: "Once" })).choices[0].text,
  models: (await prepaid.models.list()).data.map(({ id }) => id),
  found: (await agents({ apiKey }).models.list({ search: "EMBED" })).models.map(({ slug }) => slug),
  errors: [
    await failure(prepaid.chat.completions.create(ask("Hi", { model: "nobody/knows" }))),
    await failure(prepaid.chat.completions.stream(ask("break")).finalChatCompletion().catch((error) => Promise.reject(error.cause ?? error))),
    await failure(prepaid.chat.completions.create(ask("Hi", { max_tokens: 100_000, n: 16 }))),
    await failure(agents({ apiKey }).chat.completions.create(ask("Hi", { max_tokens: 100_000, n: 16 }))),
    await failure(agents({ apiKey }).chat.completions.create(ask("Hi", { model: "nobody/knows" }))),
  ],
}));
