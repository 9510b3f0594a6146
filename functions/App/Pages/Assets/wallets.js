// @ts-check
// Finds the wallets that can pay. It touches no part of the page.

/** @typedef {{ request(call: { method: string, params?: unknown[] }): Promise<unknown> }} Provider An EIP-1193 provider. */
/** @typedef {{ name: string, provider: Provider }} Wallet */
/** @typedef {{ address: string, chainId: number, url: string }} DemoWallet */

/** @type {Map<string, Wallet>} */
const announced = new Map();

addEventListener("eip6963:announceProvider", event => {
  const { info, provider } = /** @type {CustomEvent} */ (event).detail ?? {};
  if (typeof provider?.request === "function") {
    announced.set(String(info?.uuid), { name: String(info?.name ?? "Browser wallet"), provider });
  }
});

/**
 * The wallets present just now: those that announce themselves (EIP-6963), or else `window.ethereum`.
 * @param {DemoWallet | null} [demo] Given only under `tollgate dev`.
 * @returns {Wallet[]}
 */
export function findWallets(demo) {
  dispatchEvent(new Event("eip6963:requestProvider"));
  const injected = /** @type {{ ethereum?: Provider }} */ (globalThis).ethereum;
  const own = announced.size === 0 && injected ? [{ name: "Browser wallet", provider: injected }] : [...announced.values()];
  return demo ? [{ name: "Demo wallet", provider: demoProvider(demo) }, ...own] : own;
}

/**
 * @param {DemoWallet} demo
 * @returns {Provider}
 */
function demoProvider({ address, chainId, url }) {
  return {
    async request({ method, params = [] }) {
      if (method === "eth_requestAccounts") return [address];
      if (method === "eth_chainId") return `0x${chainId.toString(16)}`;
      if (method !== "eth_signTypedData_v4") throw new Error(`The demo wallet has no ${method}.`);

      const body = JSON.stringify(JSON.parse(String(params[1])).message);
      const response = await fetch(url, { method: "POST", headers: { "Content-Type": "application/json" }, body });
      const answer = await response.json();
      if (!response.ok) throw new Error(answer.error);
      return answer.signature;
    },
  };
}
