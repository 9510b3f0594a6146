// @ts-check
// The catalog reads well without script. This adds the filter, copying, links to a tool, and trying one.
import { find } from "./dom.js";
import { Trial } from "./trial.js";

const till = JSON.parse(document.body.dataset.till ?? "");
const trials = [...document.forms].map(form => new Trial(form, till));
const tools = [...document.querySelectorAll("details")].filter(details => details.matches(".tool"));
const filter = find(document, "#filter", HTMLInputElement);

/**
 * Without case, accents or punctuation, so that scan-output finds scan_output.
 * @param {string} text
 */
const plain = text => text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "").replace(/[^\p{L}\p{N}]+/gu, " ").trim();

function applyFilter() {
  const wanted = filter.value.split(/\s+/).map(plain).filter(Boolean);
  for (const tool of tools) {
    const text = plain(find(tool, "summary", HTMLElement).textContent ?? "");
    tool.hidden = !wanted.every(word => text.includes(word));
  }

  const shown = tools.filter(tool => !tool.hidden).length;
  find(document, "#count", HTMLElement).textContent = wanted.length > 0 ? `${shown} of ${tools.length}` : `${tools.length}`;
  find(document, "#none", HTMLElement).hidden = shown > 0;
}

function openLinkedTool() {
  const tool = tools.find(({ id }) => `#${id}` === location.hash);
  if (tool) {
    [tool.open, tool.hidden] = [true, false];
    tool.scrollIntoView();
  }
}

/** @param {Element} button */
async function copy(button) {
  const code = [...button.closest(".code")?.querySelectorAll("pre") ?? []].find(pre => pre.offsetParent !== null);
  if (!code) return;
  try {
    await navigator.clipboard.writeText(code.textContent ?? "");
    button.textContent = "Copied";
  } catch {
    // Plain http has no clipboard.
    getSelection()?.selectAllChildren(code);
    button.textContent = "Selected";
  }

  setTimeout(() => (button.textContent = "Copy"), 2000);
}

for (const button of document.querySelectorAll(".copy")) button.addEventListener("click", () => copy(button));
filter.addEventListener("input", applyFilter);
addEventListener("hashchange", openLinkedTool);

// Leaving would lose the one payment that can still fetch the result.
addEventListener("beforeunload", event => trials.some(trial => trial.holdsPayment) && event.preventDefault());
applyFilter();
openLinkedTool();
