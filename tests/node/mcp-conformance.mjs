// Runs the server scenarios of the MCP conformance suite, and prints each one's checks by name.
import fs from "node:fs";
import { register } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";

// The suite imports fs.globSync, which came with Node 22, for a command that is not run here.
if (!fs.globSync) {
  const script = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
  const shim = script('export * from "node:fs"; export const globSync = undefined;');
  register(script(`export const resolve = (name, context, next) =>
    next(name === "fs" && context.parentURL.includes("/conformance/") ? ${JSON.stringify(shim)} : name, context);`));
}

const { url } = JSON.parse(process.env.SETTINGS);
const folder = fs.mkdtempSync(join(tmpdir(), "tollgate-conformance-"));
const print = console.log;
console.log = () => {};
process.on("exit", () => {
  const checks = fs.readdirSync(folder).map((run) => [run.match(/^server-(.*)-\d{4}-\d\d-\d\dT/)[1], JSON.parse(fs.readFileSync(join(folder, run, "checks.json")))]);
  fs.rmSync(folder, { recursive: true });
  print(JSON.stringify(Object.fromEntries(checks.map(([name, list]) => [name, list.map(({ status, errorMessage }) => errorMessage ?? status)]))));

  // The suite fails for what a shop does not offer. The test judges the scenarios that apply.
  process.exitCode = 0;
});
process.argv = [process.argv[0], "conformance", "server", "--url", url, "--output-dir", folder];
await import("@modelcontextprotocol/conformance/dist/index.js");
