// Checks rental offers against the r402/v1 schema, then rents a file with both stock clients, and checks a licence with Node's own crypto.
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import Ajv from "ajv";
import { createPublicKey, verify } from "node:crypto";
import { privateKeyToAccount } from "viem/accounts";
import { wrapFetchWithPayment as wrapV1 } from "x402-fetch";

const { origin, url, key, offers } = JSON.parse(process.env.SETTINGS);
const text = { type: "string" };
const object = (required, properties) => ({ type: "object", required, properties });
const list = (items) => ({ type: "array", items });
const price = object(["amount", "currency"], { amount: text, currency: text, chain: text });
const tier = object(["id", "duration_seconds", "price"], { id: text, label: text, duration_seconds: { type: "integer", minimum: 60 }, price });
const validate = new Ajv({ formats: { uri: (value) => URL.canParse(value), "date-time": (value) => !Number.isNaN(Date.parse(value)) } }).compile(
  object(["standard", "profile", "usage", "pay_to"], {
    standard: { const: "x402" },
    profile: { const: "r402/v1" },
    resource: text,
    usage: object(["tiers"], { modes: list({ enum: ["view", "remix", "commercial-lite"] }), tiers: list(tier) }),
    pay_to: object(["address"], { address: text, chain: text }),
    facilitator: { ...text, format: "uri" },
    nonce: text,
    expires_at: { ...text, format: "date-time" },
  }),
);

const account = privateKeyToAccount(key);
const read = async (response) => ({ status: response.status, body: Buffer.from(await response.arrayBuffer()).toString("base64"), licence: response.headers.get("x-licence") });
const v1 = await read(await wrapV1(fetch, account)(url, { method: "GET" }));
const v2 = await read(await wrapFetchWithPayment(fetch, new x402Client().register("eip155:84532", new ExactEvmScheme(account)))(`${url}&tier_id=7d`));

const [head, claims, signature] = v2.licence.split(".");
const { keys } = await (await fetch(`${origin}/.well-known/jwks.json`)).json();
const jwk = keys.find(({ kid }) => kid === JSON.parse(Buffer.from(head, "base64url")).kid);
const signer = { key: createPublicKey({ key: jwk, format: "jwk" }), dsaEncoding: "ieee-p1363" };
const signed = verify(jwk.kty === "OKP" ? null : "sha256", Buffer.from(`${head}.${claims}`), signer, Buffer.from(signature, "base64url"));
console.log(JSON.stringify({ valid: offers.map((offer) => validate(offer)), v1, v2, signed }));
