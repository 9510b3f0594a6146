// @ts-check
// Shows a tool's answer. It is untrusted, so it becomes text, a raster image or a download, and nothing else.
import { make } from "./dom.js";

const MAX_CHARACTERS = 200_000;
const MAX_EMBEDDED_FILES = 12;

/** The files that are shown as such, and how each begins in base64. SVG can hold script, so it counts as text. */
const FILES = { "image/png": "iVBORw0KGgo", "image/jpeg": "/9j/", "image/gif": "R0lGOD", "image/webp": "UklGR", "application/pdf": "JVBERi0" };

/**
 * @param {HTMLElement} place
 * @param {Response} response
 * @param {string} name Names downloads.
 * @throws If the body breaks off.
 */
export async function showResult(place, response, name) {
  const type = (response.headers.get("Content-Type") ?? "").split(";")[0].trim().toLowerCase();
  if (type === "text/event-stream" && response.body) return showEvents(place, response.body);

  const body = await response.blob();
  if (!/^text\/|[/+](json|xml)$/.test(type)) return place.append(body.size === 0 ? make("p", {}, "The answer is empty.") : file(body, type, name));

  const text = await body.text();
  const { shown, files } = type.endsWith("json") ? readJson(text, name) : { shown: text, files: [] };
  place.append(...files, make("pre", { tabIndex: 0 }, shown.slice(0, MAX_CHARACTERS)));
  if (shown.length > MAX_CHARACTERS) place.append(make("p", {}, "Only the start is shown. ", file(body, type, name)));
}

/** @param {HTMLElement} place */
export function clearResult(place) {
  for (const link of place.querySelectorAll("a")) URL.revokeObjectURL(link.href);
  place.replaceChildren();
}

/**
 * @param {Blob} body
 * @param {string} type
 * @param {string} name
 */
function file(body, type, name) {
  // A blob has the page's origin, so only harmless types may keep their label.
  const known = Object.hasOwn(FILES, type);
  const href = URL.createObjectURL(new Blob([body], { type: known ? type : "application/octet-stream" }));
  const extension = known ? type.split("/")[1] : type.endsWith("json") ? "json" : type.startsWith("text/") ? "txt" : "bin";
  const download = `${name}.${extension}`;
  const link = make("a", { href, download, className: "button" }, `Download ${download} (${Math.ceil(body.size / 1024).toLocaleString()} KB)`);
  return known && type.startsWith("image/") ? make("figure", {}, make("img", { src: href, alt: `The image that ${name} returned` }), link) : link;
}

/**
 * Indents JSON, and lifts out the files that it holds in base64.
 * @param {string} text
 * @param {string} name
 */
function readJson(text, name) {
  /** @type {HTMLElement[]} */
  const files = [];
  const { rawJSON } = /** @type {{ rawJSON?: (source: string) => unknown }} */ (JSON);

  /** @type {(key: string, value: unknown, context?: { source: string }) => unknown} */
  const revive = (_, value, context) => {
    // Keeps the digits of numbers that a double cannot hold.
    if (typeof value === "number" && context && rawJSON) return rawJSON(context.source);
    if (typeof value !== "string" || value.length < 64 || files.length === MAX_EMBEDDED_FILES) return value;

    const base64 = value.replace(/^data:[\w/+-]+;base64,/, "");
    const [type] = Object.entries(FILES).find(([, start]) => base64.startsWith(start)) ?? [];
    if (!type) return value;
    files.push(file(new Blob([Uint8Array.from(atob(base64), character => character.charCodeAt(0))]), type, name));
    return `(${type}, above)`;
  };
  try {
    return { shown: JSON.stringify(JSON.parse(text, revive), null, 2), files };
  } catch {
    return { shown: text, files };
  }
}

/**
 * Shows events as they arrive, and above them the text of a streamed chat completion.
 * @param {HTMLElement} place
 * @param {ReadableStream<BufferSource>} body
 */
async function showEvents(place, body) {
  const [prose, events] = [make("p", { className: "prose" }), make("pre", { tabIndex: 0 })];
  place.append(prose, events);
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let [partial, room] = ["", MAX_CHARACTERS];
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const lines = (partial + read.value).split("\n");
    partial = lines.pop() ?? "";
    prose.append(lines.map(chatTextOf).join(""));
    if (room > 0) events.append(read.value.slice(0, room), read.value.length >= room ? "\n(Later events are not shown.)" : "");
    room -= read.value.length;
  }
}

/**
 * @param {string} line
 * @returns {string}
 */
function chatTextOf(line) {
  try {
    return line.startsWith("data:") ? JSON.parse(line.slice(5)).choices[0].delta.content ?? "" : "";
  } catch {
    return "";
  }
}
