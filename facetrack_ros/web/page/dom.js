// Everything on the page is built here, from text nodes, so that a name is never read as markup.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// A name in a right-to-left script must not reorder the words about it.
export const named = (name) => html("bdi", {}, name);

export function button(label, action) {
  const element = html("button", {}, label);
  element.addEventListener("click", action);
  return element;
}

// What has not changed is left alone, so that it can be clicked, and is not read out again.
export function show(parent, children) {
  const old = parent.childNodes;
  if (old.length !== children.length || children.some((child, index) => !child.isEqualNode(old[index]))) {
    parent.replaceChildren(...children);
  }
}

export const clock = (seconds) =>
  seconds > 1e9 ? new Date(seconds * 1000).toLocaleString([], dateParts(seconds)) : `${seconds.toFixed(0)} s`;

const dateParts = (seconds) =>
  Date.now() / 1000 - seconds < 12 * 3600 ? { timeStyle: "medium" } : { dateStyle: "short", timeStyle: "medium" };

const PATIENCE_MS = 3000;
const COMMAND_PATIENCE_MS = 10000;

export async function ask(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.status === 401) location.reload(); // to the password
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response;
}

// Gives whether it was done, and the words for how it went.
export async function send(path, fields) {
  try {
    const response = await fetch(path, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(fields),
      signal: AbortSignal.timeout(COMMAND_PATIENCE_MS),
    });
    return [response.ok, await (response.ok ? response.json() : response.text())];
  } catch {
    return [false, "There is no connection, so this may not have been done."];
  }
}

export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

// What this browser keeps for the next visit. Some refuse to keep anything.
export function kept(key, value) {
  try {
    if (value !== undefined) localStorage.setItem(key, value);
    return localStorage.getItem(key) ?? "";
  } catch {
    return value ?? "";
  }
}
