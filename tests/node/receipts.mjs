// Pays a URL, and checks its offer and receipt with unchanged @x402/extensions.
import { ExactEvmScheme } from "@x402/evm/exact/client";
import * as proofs from "@x402/extensions/offer-receipt";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { privateKeyToAccount } from "viem/accounts";

const { url, key, others } = JSON.parse(process.env.SETTINGS);
const account = privateKeyToAccount(key);
const request = { method: "POST", headers: { "content-type": "application/json" }, body: '{"text":"hello"}' };

const required = JSON.parse(atob((await fetch(url, request)).headers.get("payment-required")));
const [offer] = proofs.decodeSignedOffers(proofs.extractOffersFromPaymentRequired(required));
const client = new x402Client().register("eip155:84532", new ExactEvmScheme(account));
const receipt = proofs.extractReceiptFromResponse(await wrapFetchWithPayment(fetch, client)(url, request));
const { keys } = await (await fetch(new URL("/.well-known/jwks.json", url))).json();

console.log(JSON.stringify({
  offer: await proofs.verifyOfferSignatureJWS(offer.signedOffer),
  accepted: proofs.findAcceptsObjectFromSignedOffer(offer, required.accepts),
  receipt: await proofs.verifyReceiptSignatureJWS(receipt),
  byJwks: await proofs.verifyReceiptSignatureJWS(receipt, keys.find(jwk => jwk.kid === proofs.extractJWSHeader(receipt.signature).kid)),
  matches: proofs.verifyReceiptMatchesOffer(receipt, offer, [account.address]),
  others: await Promise.all(others.map(signature => proofs.verifyReceiptSignatureJWS({ format: "jws", signature }).then(payload => payload.resourceUrl, () => "refused"))),
}));
