// Reads a shop as a catalog would, with stock validators; then sells through its facilitator, and asks that for its list.
import { Validator } from "@seriousme/openapi-schema-validator";
import { HTTPFacilitatorClient } from "@x402/core/server";
import { ExactEvmScheme as Paying } from "@x402/evm/exact/client";
import { ExactEvmScheme as Selling } from "@x402/evm/exact/server";
import { paymentMiddleware, x402ResourceServer } from "@x402/express";
import { declareDiscoveryExtension, validateDiscoveryExtension, validateDiscoveryExtensionSpec, withBazaar } from "@x402/extensions/bazaar";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import express from "express";
import { once } from "node:events";
import { privateKeyToAccount } from "viem/accounts";

const { url, key, payTo, extensions, calls } = JSON.parse(process.env.SETTINGS);
const network = "eip155:84532";
const problemsOf = (extension) => [validateDiscoveryExtension(extension), validateDiscoveryExtensionSpec(extension)].flatMap((result) => result.errors ?? []);

const openapi = await new Validator().validate(await (await fetch(`${url}/openapi.json`)).json());

let longestPayment = 0;
const measured = (request) => {
  longestPayment = Math.max(longestPayment, request.headers.get("payment-signature")?.length ?? 0);
  return fetch(request);
};
const pay = wrapFetchWithPayment(measured, new x402Client().register(network, new Paying(privateKeyToAccount(key))));
const post = async (target, body) => (await pay(target, { method: "POST", headers: { "content-type": "application/json" }, body })).status;

const facilitator = withBazaar(new HTTPFacilitatorClient({ url: `${url}/facilitator` }));
const route = {
  accepts: { scheme: "exact", network, payTo, price: "$0.004" },
  description: "Tomorrow's weather for a city",
  extensions: declareDiscoveryExtension({ bodyType: "json", input: { city: "Oslo" }, inputSchema: { properties: { city: { type: "string" } } } }),
};
const seller = express()
  .use(paymentMiddleware({ "POST /forecast/:day": route }, new x402ResourceServer(facilitator).register(network, new Selling())))
  .post("/forecast/:day", (_, response) => response.json({ rain: true }))
  .listen(0, "127.0.0.1");
await once(seller, "listening");
const origin = `http://127.0.0.1:${seller.address().port}`;

const { bazaar } = facilitator.extensions;
const before = await bazaar.listResources();
const statuses = await Promise.all([post(`${origin}/forecast/monday?token=private`, "{}"), ...calls.map((call) => post(url + call.path, call.body))]);
let listed;
do {
  await new Promise((resolve) => setTimeout(resolve, 50));
  listed = await bazaar.listResources({ type: "http", network });
} while (listed.items.length < statuses.filter((status) => status === 200).length);

console.log(JSON.stringify({
  openapi, origin, statuses, longestPayment, before, listed,
  problems: [...extensions, ...listed.items.map((item) => item.extensions.bazaar)].flatMap(problemsOf),
  found: await bazaar.search({ query: "weather in Oslo" }),
}));
seller.close();
seller.closeAllConnections();
