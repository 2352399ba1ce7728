// Sends the pages' forms to the API as JSON, and keeps their live parts fresh.

import { call, complain } from "./calls.js";
import { mayReplaceLink, showLink } from "./link.js";
import { readPlan, readTaught, runEditor } from "./plan.js";
import { readPrescription } from "./prescription.js";
import { awaitLesson, offerStarters, readLesson } from "./teach.js";

const REFRESH_MS = 1500;
const NOT_FOUND = 404;
const READERS = { plan: readPlan, taught: readTaught, lesson: readLesson, accept: readPrescription };

async function send(form) {
  const [method, path] = form.dataset.call.split(" ");
  if (form.id === "link" && !(await mayReplaceLink(path))) return;
  const fields = (await READERS[form.id]?.(form)) ?? Object.fromEntries(new FormData(form));
  const answer = await call(method, path, fields);
  if (form.id === "link") showLink(answer);
  else if (form.dataset.then) location.assign(form.dataset.then.replace("{id}", answer.id));
  else location.reload();
}

for (const form of document.querySelectorAll("[data-call]")) {
  let sending = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (sending || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
    form.querySelectorAll(".problem").forEach((line) => line.remove());
    sending = true;
    await send(form).catch((error) => complain((line) => form.append(line), error.message));
    sending = false;
  });
}

document.body.classList.add("wired");

for (const input of document.querySelectorAll("[name=zone]")) {
  input.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** Why a live part could not be fetched. With no `response`, nothing came back at all. */
function causeOf(response) {
  if (!response) return "the clinic does not answer";
  if (response.redirected) return "you have been signed out";
  if (response.status === NOT_FOUND) return "this patient has been deleted, or is no longer yours";
  return `the clinic answered with error ${response.status}`;
}

async function keepFresh(place) {
  let stamp = place.querySelector("[data-stamp]")?.dataset.stamp ?? "";
  let warning = null;
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    const response = await fetch(`${place.dataset.live}&stamp=${stamp}`).catch(() => null);
    if (!response?.ok || response.redirected) {
      const text = `this is not up to date: ${causeOf(response)}`;
      if (!warning?.textContent.toLowerCase().startsWith(text)) {
        warning?.remove();
        warning = complain((line) => place.before(line), text);
      }
      continue;
    }
    warning = warning?.remove();
    if (response.status === 204) continue;
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    stamp = fresh.querySelector("[data-stamp]").dataset.stamp;
    for (const { id } of place.querySelectorAll("details[open]")) {
      fresh.getElementById(id)?.setAttribute("open", "");
    }
    place.replaceChildren(fresh.querySelector(place.dataset.part ?? "[data-stamp]"));
  }
}

document.querySelectorAll("[data-live]").forEach(keepFresh);
document.querySelectorAll("[data-await]").forEach(awaitLesson);
document.querySelectorAll("select[name=starter]").forEach(offerStarters);
document.querySelectorAll("#plan").forEach(runEditor);
document.querySelector("[data-print]")?.addEventListener("click", () => print());
