// Checks signed answers with none of the shop's code: OpenGradient's fields, and our own signature with its hashes.
import { constants, createHash, createPublicKey, verify } from 'node:crypto';
import { encodePacked, keccak256, toBytes } from 'viem';

const { url, calls } = JSON.parse(process.env.SETTINGS);
const published = await (await fetch(`${url}/signing-key`)).json();
const { keys } = await (await fetch(`${url}/.well-known/jwks.json`)).json();
const rsa = createPublicKey(published.public_key);

const sorted = value => Array.isArray(value) ? value.map(sorted)
  : value && typeof value === 'object' ? Object.fromEntries(Object.keys(value).sort().map(name => [name, sorted(value[name])])) : value;
const hash = value => `0x${createHash('sha256').update(JSON.stringify(sorted(value))).digest('hex')}`;

const failures = calls.flatMap(({ last, request, output, teeRequest, teeOutput }, index) => {
  const answer = JSON.parse(last);
  const [requestHash, outputHash] = [teeRequest, teeOutput].map(text => keccak256(Buffer.from(text)));
  const digest = keccak256(encodePacked(['bytes32', 'bytes32', 'uint256'], [requestHash, outputHash, BigInt(answer.tee_timestamp)]));
  const [header, payload, signature] = answer.proof.signature.split('.');
  const signed = JSON.parse(Buffer.from(payload, 'base64url'));
  const jwk = keys.find(key => key.kid.split('#')[1] === JSON.parse(Buffer.from(header, 'base64url')).kid.split('#')[1]);
  return Object.entries({
    teeId: answer.tee_id === keccak256(rsa.export({ type: 'spki', format: 'der' })) && answer.tee_id === published.tee_id,
    teeRequest: `0x${answer.tee_request_hash}` === requestHash,
    teeOutput: `0x${answer.tee_output_hash}` === outputHash,
    teeSignature: verify('sha256', toBytes(digest), { key: rsa, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 }, Buffer.from(answer.tee_signature, 'base64')),
    signature: verify(null, Buffer.from(`${header}.${payload}`), createPublicKey({ key: jwk, format: 'jwk' }), Buffer.from(signature, 'base64url')),
    request: signed.request_hash === hash(JSON.parse(request)),
    output: signed.output_hash === hash(JSON.parse(output)),
  }).filter(([, holds]) => !holds).map(([name]) => `${index}: ${name}`);
});
console.log(JSON.stringify({ checked: calls.length, failures }));
