// Calls to the service, with the API key if it wants one.

import { h } from "./dom.js";

const dialog = document.getElementById("key-dialog");
const READ_ONLY = "Your key is read-only: you can look and download, but not change or solve anything. To use another, press Key above.";
let asking = null;

/** Resolves to whether a key was entered. Callers that are refused at once share one dialog. */
export function askForKey(reason) {
  asking ??= new Promise((resolve) => {
    const input = document.getElementById("key");
    document.getElementById("key-reason").textContent = reason;
    input.value = dialog.returnValue = "";
    dialog.addEventListener("close", () => {
      if (dialog.returnValue) sessionStorage.setItem("lotwise-key", input.value.trim());
      asking = null;
      resolve(Boolean(dialog.returnValue));
    }, { once: true });
    dialog.showModal();
  });
  return asking;
}

async function send(path, { headers, ...init } = {}) {
  for (;;) {
    const key = sessionStorage.getItem("lotwise-key");
    const response = await fetch(path, { ...init, headers: { ...headers, ...(key && { Authorization: `Bearer ${key}` }) } })
      .catch(() => { throw Object.assign(new Error("The service cannot be reached."), { status: 503 }); });
    if (response.ok) return response;
    const details = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
    // A refusal can come after the key was entered for another call.
    if (response.status === 401 && key !== sessionStorage.getItem("lotwise-key")) continue;
    if (response.status === 401 && await askForKey(key ? details.detail : "This service needs an API key.")) continue;
    const isReadOnly = details.type === "urn:lotwise:read-only-key";
    throw Object.assign(new Error(isReadOnly ? READ_ONLY : details.detail), { status: response.status, errors: details.errors, details });
  }
}

export const get = async (path) => (await send(path)).json();

/** Every entry of a list that comes in pages. */
export async function getAll(path, cursor) {
  const { items, next_cursor: next } = await get(`${path}?${new URLSearchParams({ limit: 1000, ...(cursor && { cursor }) })}`);
  return next ? [...items, ...await getAll(path, next)] : items;
}

const sender = (method) => async (path, body, headers) => {
  const plain = body instanceof FormData || typeof body === "string";
  return (await send(path, { method, headers, body: plain ? body : JSON.stringify(body) })).json();
};

export const post = sender("POST"), put = sender("PUT");

export const remove = (path) => send(path, { method: "DELETE" });

/** Saves a file, which a plain link could not do with a key. Resolves to the service's notes on it. */
export async function download(path) {
  const response = await send(path);
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1] }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return response.headers.get("Lotwise-Notes");
}

export const hasEnded = (run) => !["queued", "running"].includes(run.status);
export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

/** Appends to `points` the part of a run's trace that it lacks. */
export async function extendTrace(id, points = []) {
  for (let more = true; more;) {
    const page = await get(`v1/runs/${id}/trace?limit=1000${points.length ? `&cursor=${points.at(-1).index}` : ""}`);
    points.push(...page.items);
    more = page.next_cursor !== null;
  }
  return points;
}
