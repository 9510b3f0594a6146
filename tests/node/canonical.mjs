// Prints JSON in the form of RFC 8785, which defines it by what ECMAScript does.
const canonical = (value) =>
  Array.isArray(value) ? `[${value.map(canonical)}]`
  : value !== null && typeof value === "object" ? `{${Object.keys(value).sort().map((name) => `${JSON.stringify(name)}:${canonical(value[name])}`)}}`
  : JSON.stringify(value);

const { json } = JSON.parse(process.env.SETTINGS);
console.log(JSON.stringify({ base64: Buffer.from(canonical(JSON.parse(json))).toString("base64") }));
