// @ts-check
// The pay page: show the price, sign on a click, and send that one payment until its outcome is known.
import { find, make } from "./dom.js";
import { NotPaid, deliver, readPrices, sign } from "./pay.js";
import { findWallets } from "./wallets.js";

const POST = { method: "POST" };
const ways = find(document, "#ways", HTMLElement);
const status = find(document, "#status", HTMLElement);

/** @type {import("./trial.js").Till} */
const till = JSON.parse(ways.dataset.till ?? "");

/**
 * @param {string} text
 * @param {"" | "good" | "bad"} tone
 * @param {HTMLElement[]} buttons
 */
function show(text, tone = "", ...buttons) {
  Object.assign(status, { textContent: text, className: tone });
  ways.replaceChildren(...buttons);
}

/**
 * @param {string} label
 * @param {() => void} onclick
 */
const button = (label, onclick) => make("button", { className: "primary", onclick }, label);

/** @param {Response | null} response */
async function problemOf(response) {
  const body = await response?.json().catch(() => null);
  return String(body?.message ?? body?.error ?? "The shop cannot be reached.");
}

/** @returns {Promise<import("./pay.js").Price[] | null>} Null when the link cannot be paid now, which has then been said. */
async function quote() {
  const response = await fetch(location.pathname, POST).catch(() => null);
  if (response?.status === 402) return readPrices(response, till.tokens);

  if (response?.status === 409) show(await problemOf(response), "good");
  else show(await problemOf(response), "bad", button("Try again", () => offer()));
  return null;
}

async function offer(problem = "") {
  const prices = await quote();
  if (!prices) return;

  const buttons = findWallets(till.demo).flatMap(({ name, provider }) =>
    prices.map(price => button(`Pay ${price.text} on ${price.token.networkName} with ${name}`, () => pay(price, provider))));
  if (buttons.length > 0) show(problem || "You sign once, and pay no network fee.", problem ? "bad" : "", ...buttons);
  else if (prices.length > 0) show("No wallet was found. Open this link in a browser that has one.", "bad", button("Look again", () => offer()));
  else show("This shop takes nothing that a browser wallet can pay.", "bad");
}

/**
 * @param {import("./pay.js").Price} price
 * @param {import("./wallets.js").Provider} provider
 */
async function pay(price, provider) {
  show("Confirm in your wallet.");

  // The link may have been paid in another tab, or have expired, while this one stood open.
  if (!(await quote())) return;
  try {
    await send(await sign(price, provider));
  } catch (error) {
    if (!(error instanceof NotPaid)) throw error;
    await offer(error.message);
  }
}

/** @param {string} payment */
async function send(payment) {
  show("Paying…");
  const { response, final } = await deliver(location.pathname, POST, payment);
  if (!final) show("The outcome is not known yet. Do not pay again.", "", button("Check again", () => send(payment)));
  else if (response?.ok) show("Paid. Go back to your assistant.", "good");
  else await offer(await problemOf(response));
}

await offer();
