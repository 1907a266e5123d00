// Talking to boombust, and putting its replies on the page.

import { buttonFor, linkFlags, settings } from "./flags.js";

const GONE =
  "boombust is no longer running. What you entered is kept: to carry on, start it again on " +
  `port ${location.port} (boombust app --port ${location.port}).`;

export class Refused extends Error {
  constructor(message, option) {
    super(message);
    this.option = option; // the one at fault, if any is
  }
}

export async function post(path, fields, extras = {}, signal = null) {
  const body = new FormData();
  for (const [name, value] of [...fields, ...Object.entries(extras)]) body.append(name, value);
  const response = await fetch(path, { method: "POST", body, signal }).catch(hungUp);
  if (!response.ok) throw new Refused(await response.text(), response.headers.get("Boombust-Option"));
  return response;
}

export async function* jsonLines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const { value, done } = await reader.read().catch(hungUp);
    if (done) throw new Refused(GONE);
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

function hungUp(error) {
  throw error.name === "AbortError" ? error : new Refused(GONE);
}

// Do `work`, and show in the element `id` why it failed. Says whether it went well.
export async function attempt(id, work) {
  document.getElementById(id).textContent = "";
  document.querySelector(".at-fault")?.classList.remove("at-fault");
  try {
    await work();
    return true;
  } catch (error) {
    if (error.name === "AbortError") return false;
    if (!(error instanceof Refused)) throw error;
    const box = document.getElementById(id);
    box.textContent = error.message;
    linkFlags(box);
    pointAt(error.option, box);
    box.scrollIntoView({ block: "nearest" });
    return false;
  }
}

// Mark the control at fault, and see that the message has a button that leads to it.
function pointAt(option, box) {
  const name = settings.controls[option];
  const control = document.querySelector(`[data-control="${name}"]`);
  if (!control) return;
  control.classList.add("at-fault");
  if (!box.querySelector(`[data-show="${name}"]`)) box.append(" ", buttonFor(option));
}

// Replace a part of the page, keeping the keyboard's place and what was unfolded.
export function swap(part, html) {
  const focused = part.contains(document.activeElement) ? document.activeElement : null;
  const unfolded = [...part.querySelectorAll("details[open]")].map((each) => each.id);
  const scrolled = [...part.querySelectorAll(".ticks")].map((list) => list.scrollTop);
  part.innerHTML = html;
  for (const id of unfolded) document.getElementById(id)?.setAttribute("open", "");
  part.querySelectorAll(".ticks").forEach((list, at) => (list.scrollTop = scrolled[at] ?? 0));
  linkFlags(part);
  if (!focused) return;
  const twin = [...part.querySelectorAll(focused.tagName)].find((each) => isTwin(each, focused));
  (twin ?? part.querySelector("h2"))?.focus({ preventScroll: true });
}

function isTwin(one, other) {
  if (other.id) return one.id === other.id;
  return other.name && one.name === other.name && (one.type !== "checkbox" || one.value === other.value);
}

export function save({ name, text }) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
