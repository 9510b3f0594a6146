// @ts-check
// One tool's "Try it" form: ask, show the price, sign on a click, deliver, show the result.
import { find, make } from "./dom.js";
import { NotPaid, deliver, readPrices, readReceipt, sign } from "./pay.js";
import { clearResult, showResult } from "./result.js";
import { findWallets } from "./wallets.js";

/** @typedef {import("./pay.js").Price} Price */
/** @typedef {{ tokens: import("./pay.js").Token[], demo: import("./wallets.js").DemoWallet | null }} Till */
/** @typedef {{ url: string, init: { method: string, headers?: Record<string, string>, body?: string } }} Call */

export class Trial {
  #form;
  #till;
  #input;
  #submit;
  #status;
  #step;
  #result;
  #busy = false;

  /** True from the signature until its outcome is known. Nothing else can be bought with this form meanwhile. */
  holdsPayment = false;

  /**
   * @param {HTMLFormElement} form
   * @param {Till} till
   */
  constructor(form, till) {
    this.#form = form;
    this.#till = till;
    this.#input = find(form, "textarea", HTMLTextAreaElement);
    this.#submit = find(form, "[type=submit]", HTMLButtonElement);
    this.#status = find(form, ".status", HTMLElement);
    this.#step = find(form, ".step", HTMLElement);
    this.#result = find(form, ".result", HTMLElement);
    this.#lock();
    form.addEventListener("submit", event => {
      event.preventDefault();
      if (!this.holdsPayment) this.#run(() => this.#ask());
    });

    // A price is for the input that was quoted.
    this.#input.addEventListener("input", () => this.#show("", []));
  }

  /** @param {() => Promise<void>} work */
  async #run(work) {
    if (this.#busy) return;
    this.#busy = true;
    this.#lock();
    try {
      await work();
    } finally {
      this.#busy = false;
      this.#lock();
    }
  }

  // Not `disabled`, which would drop the keyboard's focus.
  #lock() {
    this.#input.readOnly = this.#busy || this.holdsPayment;
    this.#submit.disabled = false;
    this.#submit.ariaDisabled = String(this.#input.readOnly);
    this.#form.ariaBusy = String(this.#busy);
  }

  async #ask() {
    let call;
    try {
      call = this.#readCall();
    } catch (error) {
      return this.#show(`The input is not valid JSON: ${Object(error).message}`, [], "bad");
    }

    clearResult(this.#result);
    this.#show("Asking…", []);
    try {
      const response = await fetch(call.url, call.init);
      if (response.status === 402) return this.#offer(call, readPrices(response, this.#till.tokens));
      if (!response.ok) return this.#show(await explain(response), [], "bad");
      await showResult(this.#result, response, this.#form.name);
      this.#show("Done, free of charge.", [], "good");
    } catch {
      this.#show("The shop could not be reached, or its answer broke off. Nothing was paid.", [], "bad");
    }
  }

  /** @returns {Call} */
  #readCall() {
    const { method = "POST", path = "", entrypoint } = this.#form.dataset;
    const input = this.#input.value.trim() || "{}";

    // A 402 comes before validation, so broken JSON would otherwise be noticed only after signing.
    const fields = Object.entries(JSON.parse(input) ?? {});
    const body = entrypoint === undefined ? input : `{"input":${input}}`;
    if (method !== "GET") return { url: path, init: { method, headers: { "Content-Type": "application/json" }, body } };

    const query = new URLSearchParams(fields.map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]));
    return { url: `${path}?${query}`, init: { method } };
  }

  /**
   * @param {Call} call
   * @param {Price[]} prices
   */
  #offer(call, prices) {
    if (prices.length === 0) return this.#show("A browser wallet can pay none of this tool's offers. Use one of the snippets.", [], "bad");

    const wallets = findWallets(this.#till.demo);
    if (wallets.length === 0) {
      return this.#show(`This call costs ${prices[0].text}, but this browser has no wallet. Install or enable one and try again, or use one of the snippets.`, [], "bad");
    }

    const network = choice("network", prices.map(({ token }) => `${token.networkName} (${token.symbol})`));
    const wallet = choice("wallet", wallets.map(({ name }) => name));
    const amount = make("strong", { className: "amount" });
    const payee = make("code", {});
    const pay = this.#button("", "primary pay", () => this.#pay(call, prices[network.selectedIndex], wallets[wallet.selectedIndex].provider));
    const describe = () => {
      const { text, offer } = prices[network.selectedIndex];
      [amount.textContent, payee.textContent, pay.textContent] = [text, offer.payTo, `Pay ${text}`];
    };
    network.addEventListener("change", describe);
    describe();

    const choices = make("div", { className: "choices" }, make("label", {}, "Network", network), make("label", {}, "Wallet", wallet));
    const cancel = this.#button("Cancel", "", async () => this.#show("Nothing was paid.", []));
    this.#show("Check the amount, then pay. You sign once and need no gas.", [make("p", {}, amount, make("small", {}, "to ", payee)), choices, pay, cancel]);

    // Not the button: a held Enter key must not pay.
    network.focus();
  }

  /**
   * @param {Call} call
   * @param {Price} price
   * @param {import("./wallets.js").Provider} provider
   */
  async #pay(call, price, provider) {
    this.#say(`Confirm ${price.text} in your wallet…`);
    let payment;
    try {
      payment = await sign(price, provider);
    } catch (error) {
      if (!(error instanceof NotPaid)) throw error;
      return this.#say(`${error.message} Nothing was paid.`, "bad");
    }

    this.holdsPayment = true;
    await this.#deliver(call, price, payment);
  }

  /**
   * @param {Call} call
   * @param {Price} price
   * @param {string} payment
   * @returns {Promise<void>}
   */
  async #deliver(call, price, payment) {
    clearResult(this.#result);
    this.#show("Running the tool and settling…", []);
    const { response, final } = await deliver(call.url, call.init, payment, () => this.#say("Not confirmed yet. Sending the same payment again; you pay only once."));

    /** @param {string} reason */
    const offerResend = reason => this.#show(`${reason} Sending the same payment again cannot charge you twice.`, [
      this.#button("Send it again", "primary resend", () => this.#deliver(call, price, payment)),
      this.#button("Give up", "", async () => this.#close("bad", "The payment may have been collected, or may still be. Trying again will ask for a new one.")),
    ], "bad");
    if (!response || !final) return offerResend(response ? await explain(response) : "The shop's answer was lost.");
    if (!response.ok) return this.#close("bad", await explain(response));

    try {
      await showResult(this.#result, response, this.#form.name);
    } catch {
      return offerResend("The result broke off.");
    }

    const { transaction } = readReceipt(response) ?? {};
    if (!transaction) return this.#close("good", "Done.");

    const hash = make("code", { title: transaction }, `${transaction.slice(0, 10)}…${transaction.slice(-6)}`);
    const link = price.token.explorer ? make("a", { href: `${price.token.explorer}/tx/${transaction}`, target: "_blank", rel: "noreferrer" }, hash) : hash;
    this.#close("good", `Paid ${price.text} on ${price.token.networkName} in `, link);
  }

  /**
   * @param {string} tone
   * @param {string} message
   * @param {Node[]} more
   */
  #close(tone, message, ...more) {
    this.holdsPayment = false;
    this.#show(message, [], tone);
    this.#status.append(...more);
  }

  /**
   * @param {string} message
   * @param {Node[]} controls What the buyer can do next.
   */
  #show(message, controls, tone = "") {
    if (this.#step.contains(document.activeElement)) this.#submit.focus({ preventScroll: true });
    this.#step.replaceChildren(...controls);
    this.#say(message, tone);
  }

  /** @param {string} message */
  #say(message, tone = "") {
    [this.#status.textContent, this.#status.className] = [message, `status ${tone}`];
  }

  /**
   * @param {string} label
   * @param {string} className
   * @param {() => Promise<void>} work
   */
  #button(label, className, work) {
    return make("button", { type: "button", className, onclick: () => this.#run(work) }, label);
  }
}

/**
 * @param {string} name
 * @param {string[]} labels
 */
function choice(name, labels) {
  const select = make("select", { name });
  for (const label of labels) select.add(new Option(label));
  return select;
}

/** @param {Response} response */
async function explain(response) {
  const body = await response.json().catch(() => null);
  const reason = [body?.message, body?.error?.message, body?.error].find(text => typeof text === "string") ?? `The shop answered ${response.status}.`;
  return response.status === 402 ? `The payment was refused. ${reason}` : reason;
}
