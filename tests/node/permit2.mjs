// Pays by Permit2 with the stock clients: at a shop, and at the reference gate behind the shop's facilitator.
import { HTTPFacilitatorClient } from "@x402/core/server";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { ExactEvmScheme as ExactServer } from "@x402/evm/exact/server";
import { UptoEvmScheme } from "@x402/evm/upto/client";
import { UptoEvmScheme as UptoServer } from "@x402/evm/upto/server";
import { paymentMiddleware, setSettlementOverrides, x402ResourceServer } from "@x402/express";
import { declareEip2612GasSponsoringExtension } from "@x402/extensions";
import { decodePaymentResponseHeader, wrapFetchWithPayment, x402Client } from "@x402/fetch";
import express from "express";
import { once } from "node:events";
import { privateKeyToAccount } from "viem/accounts";

const { shop, rpcUrl, payTo, plainToken, calls } = JSON.parse(process.env.SETTINGS);
const network = "eip155:84532";

const gate = new x402ResourceServer(new HTTPFacilitatorClient({ url: `${shop}/facilitator` })).register(network, new ExactServer()).register(network, new UptoServer());
const routes = {
  "POST /upto": { accepts: { scheme: "upto", network, payTo, price: "$0.001" }, extensions: declareEip2612GasSponsoringExtension() },
  "POST /exact": { accepts: { scheme: "exact", network, payTo, price: { asset: plainToken, amount: "5", extra: { assetTransferMethod: "permit2" } } } },
};
const seller = express()
  .use(paymentMiddleware(routes, gate))
  .use(express.json())
  .post("/:scheme", (request, response) => {
    if (request.body.charge) setSettlementOverrides(response, { amount: request.body.charge });
    response.json({});
  })
  .listen(0, "127.0.0.1");
await once(seller, "listening");

async function pay({ url, body, key, scheme, asset, sponsored }) {
  const Scheme = scheme === "upto" ? UptoEvmScheme : ExactEvmScheme;
  const client = new x402Client((_, offers) => offers.find(offer => offer.extra.assetTransferMethod === "permit2" && offer.asset === asset))
    .setSpendControls(false)
    .register(network, new Scheme(privateKeyToAccount(key), sponsored ? { rpcUrl } : undefined));
  const response = await wrapFetchWithPayment(fetch, client)(
    new URL(url, `http://127.0.0.1:${seller.address().port}`), { method: "POST", headers: { "content-type": "application/json" }, body });
  const header = response.headers.get("payment-response");
  return { status: response.status, body: await response.text(), receipt: header && decodePaymentResponseHeader(header) };
}

console.log(JSON.stringify({ replies: await Promise.all(calls.map(pay)) }));
process.exit(0);
