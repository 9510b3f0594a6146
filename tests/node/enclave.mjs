// Stands in for OpenGradient's enclaves: TLS with a certificate of their own, the reference x402 gate, and signed answers.
// The last message's text says how to misbehave. A plain HTTP port reports the endpoints, and what each was sent.
import { constants, createPublicKey, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:https";
import { HTTPFacilitatorClient } from "@x402/core/server";
import { ExactEvmScheme } from "@x402/evm/exact/server";
import { paymentMiddleware, x402ResourceServer } from "@x402/express";
import express from "express";
import { concat, keccak256, toBytes, toHex } from "viem";

const { facilitatorUrl, price, enclaves } = JSON.parse(process.env.SETTINGS);
if (!facilitatorUrl) throw new Error("facilitatorUrl is required: the library's default is a public host.");

const network = "eip155:84532";
const gate = new x402ResourceServer(new HTTPFacilitatorClient({ url: facilitatorUrl })).register(network, new ExactEvmScheme());

// As Python's json.dumps(value, sort_keys=True).
function dumps(value, name) {
  if (Array.isArray(value)) return `[${value.map((item) => dumps(item)).join(", ")}]`;
  if (value && typeof value === "object") return `{${Object.keys(value).sort().map((key) => `${dumps(key)}: ${dumps(value[key], key)}`).join(", ")}}`;
  if (name === "temperature" && Number.isInteger(value)) return value.toFixed(1);
  return JSON.stringify(value).replace(/[\u007f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function prove(signingKey, { model, messages, prompt, temperature = 0, max_tokens, stop, tools }, output) {
  const request = Object.fromEntries(Object.entries({ model, messages, prompt, temperature, max_tokens, stop, tools }).filter(([, value]) => value !== undefined));
  const [requestHash, outputHash, timestamp] = [keccak256(Buffer.from(dumps(request))), keccak256(Buffer.from(output)), Math.floor(Date.now() / 1000)];
  const message = toBytes(keccak256(concat([requestHash, outputHash, toHex(timestamp, { size: 32 })])));
  return {
    tee_signature: sign("sha256", message, { key: signingKey, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 }).toString("base64"),
    tee_request_hash: requestHash.slice(2),
    tee_output_hash: outputHash.slice(2),
    tee_timestamp: timestamp,
    tee_id: keccak256(createPublicKey(signingKey).export({ type: "spki", format: "der" })),
  };
}

function answer(signingKey, body, response) {
  const asked = body.prompt ?? body.messages.at(-1).content;
  const pieces = ["Sealed ", "and ", "signed ✓"];
  const call = body.tools && { id: "call_1", type: "function", function: { name: body.tools[0].function.name, arguments: '{"city": "Köln"}' } };
  const output = call ? dumps([call]) : pieces.join("");
  const proof = {
    unsigned: () => ({}),
    "another output": () => prove(signingKey, body, "something else"),
    "another request": () => prove(signingKey, { ...body, model: "a cheaper one" }, output),
    "another key": () => prove(enclaves.find((other) => other.signingKey !== signingKey).signingKey, body, output),
  }[asked]?.() ?? prove(signingKey, body, output);
  const end = { model: body.model, usage: { prompt_tokens: 5, completion_tokens: 3, total_tokens: 8 }, ...proof };
  const finish_reason = call ? "tool_calls" : "stop";
  if (!body.stream) {
    const choice = body.prompt ? { text: output } : { message: { role: "assistant", content: call ? "" : output, tool_calls: call && [call] } };
    return response.json({ id: "chatcmpl-1", choices: [{ index: 0, ...choice, finish_reason }], ...end });
  }

  const deltas = call
    ? [{ ...call, function: { name: call.function.name } }, ...call.function.arguments.split(/(?=:)/).map((part) => ({ function: { arguments: part } }))]
        .map((part) => ({ tool_calls: [{ index: 0, ...part }] }))
    : pieces.map((content) => ({ content }));
  const chunks = [...deltas.map((delta) => ({ choices: [{ index: 0, delta, finish_reason: null }], model: body.model })), { choices: [{ index: 0, delta: {}, finish_reason }], ...end }];
  response.type("text/event-stream").end([...chunks.map((chunk) => JSON.stringify(chunk)), "[DONE]"].map((data) => `data: ${data}\n\n`).join(""));
}

const running = await Promise.all(enclaves.map(async ({ certificate, tlsKey, signingKey, payTo }) => {
  const seen = { requests: 0, payments: 0 };
  const route = { accepts: { scheme: "exact", network, payTo, price } };
  const app = express()
    .use((request, _, next) => {
      seen.requests++;
      seen.payments += request.get("payment-signature") ? 1 : 0;
      next();
    })
    .use(paymentMiddleware({ "POST /v1/chat/completions": route, "POST /v1/completions": route }, gate))
    .use(express.json())
    .post(["/v1/chat/completions", "/v1/completions"], (request, response) => answer(signingKey, request.body, response));
  const server = createServer({ cert: certificate, key: tlsKey }, app).listen(0, "127.0.0.1");
  await once(server, "listening");
  return Object.assign(seen, { endpoint: `https://127.0.0.1:${server.address().port}` });
}));

const control = express()
  .get("/", (_, response) => response.json(running))
  .listen(0, "127.0.0.1", () => console.log(`Listening on http://127.0.0.1:${control.address().port}`));
