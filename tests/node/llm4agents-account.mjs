// The life of a prepaid account, through @llmforagents/sdk unchanged. The deposit is a plain transfer.
import { LLM4AgentsClient } from "@llmforagents/sdk";
import { createWalletClient, erc20Abi, http, publicActions } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { baseSepolia } from "viem/chains";

const { url, rpcUrl, key, token, units } = JSON.parse(process.env.SETTINGS);
const connect = (apiKey) => new LLM4AgentsClient({ apiKey, baseUrl: url, mcpUrl: `${url}/mcp` });
const chain = createWalletClient({ account: privateKeyToAccount(key), chain: baseSepolia, transport: http(rpcUrl), pollingInterval: 50 }).extend(publicActions);

const agent = await connect("none").agents.register({ name: "My Agent" });
const { wallets, tools } = connect(agent.apiKey);
const scan = () => tools.call("scan_output", { text: "nothing secret" });
const unfunded = await scan().catch(({ message }) => message);

const wallet = await wallets.generate({ chain: "base-sepolia", token: "USDC" });
await chain.writeContract({ address: token, abi: erc20Abi, functionName: "transfer", args: [wallet.address, BigInt(units)] });
for (let tries = 0; tries < 600 && (await wallets.balance()).availableUsdCents === 0; tries++) {
  await new Promise((resolve) => setTimeout(resolve, 100));
}

const result = JSON.parse((await scan()).text);
console.log(JSON.stringify({
  agent,
  unfunded,
  wallet,
  result,
  balance: await wallets.balance(),
  history: await wallets.transactions(),
  deposits: await wallets.transactions({ type: "deposit", limit: 20 }),
}));
