// Builds wallet tokens and a revocation with ethers, by the format in docs/balances.md.
import { Wallet, getBytes, keccak256, toUtf8Bytes } from "ethers";

const { key, provider, origin, changes } = JSON.parse(process.env.SETTINGS);
const wallet = new Wallet(key);
const tokens = {};
for (const [name, change] of Object.entries(changes)) {
  const claims = { address: wallet.address, provider, timestamp: Date.now(), expiresAt: Date.now() + 3_600_000, nonce: `${name}|é`, generation: 0, tokenId: 7, ...change };
  const json = JSON.stringify(claims, null, 1);
  tokens[name] = `app-sk-${Buffer.from(`${json}|${await wallet.signMessage(getBytes(keccak256(toUtf8Bytes(json))))}`).toString("base64")}`;
}

const signature = await wallet.signMessage(`Revoke token 7 of ${wallet.address.toLowerCase()}, generation 0, at ${origin}`);
console.log(JSON.stringify({ tokens, revocation: { address: wallet.address, generation: 0, tokenId: 7, signature } }));
