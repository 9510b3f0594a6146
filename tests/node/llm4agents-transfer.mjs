// Gasless transfers through @llmforagents/sdk unchanged, and the error code that it gives each refusal.
import { LLM4AgentsClient } from "@llmforagents/sdk";
import { Wallet } from "ethers";

const { url, lateUrl, dearUrl, downUrl, key, to } = JSON.parse(process.env.SETTINGS);
const at = (baseUrl) => new LLM4AgentsClient({ apiKey: "none", baseUrl, mcpUrl: `${baseUrl}/mcp` }).transfer;
const codeOf = (call) => call.then(() => "sent", ({ code, statusCode }) => `${statusCode} ${code}`);
const terms = { chain: "base-sepolia", token: "USDC", from: new Wallet(key).address, to, amount: "10.50" };
const transfer = at(url);

const quote = await transfer.quote(terms);
const errors = [
  await codeOf(transfer.quote({ ...terms, chain: "polygon" })),
  await codeOf(transfer.quote({ ...terms, token: "DAI" })),
  await codeOf(transfer.submit(quote, Wallet.createRandom().privateKey)),
  await codeOf(transfer.submit({ ...quote, amount: "10.51" }, key)),
  await codeOf(at(lateUrl).submit(quote, key)),
  await codeOf(at(dearUrl).submit(quote, key)),
  await codeOf(at(downUrl).submit(quote, key)),
  await codeOf(transfer.send({ ...terms, amount: "100", privateKey: key })),
];
const sent = await transfer.submit(quote, key);
const oneCall = await transfer.send({ ...terms, amount: "0.25", privateKey: key });
console.log(JSON.stringify({ quote, errors, sent, oneCall }));
