// Sends the pages' forms to the API as JSON, and keeps their live parts fresh.

const REFRESH_MS = 1500;
const csrf = document.querySelector("meta[name=csrf]").content;

function readPlan(form) {
  const chosen = form.querySelectorAll(".item:has([name=chosen]:checked)");
  const items = [...chosen].map(({ dataset, elements, ariaLabel }) => {
    const days = [...elements].filter((box) => box.name === "days" && box.checked);
    if (!days.length) throw new Error(`${ariaLabel} needs at least one day`);
    return {
      label: dataset.label,
      sets: Number(elements.sets.value),
      reps: Number(elements.reps.value),
      days: days.map((box) => Number(box.value)),
      how: elements.how.value,
      range_share: elements.range?.value ? elements.range.value / 100 : null,
      hold_s: elements.hold?.value ? Number(elements.hold.value) : null,
    };
  });
  return { items, replaces: Number(form.dataset.replaces) };
}

async function readTaught(form) {
  const bytes = new Uint8Array(await form.elements.model.files[0].arrayBuffer());
  return { model: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) };
}

async function send(form) {
  const [method, path] = form.dataset.call.split(" ");
  const read = { plan: readPlan, taught: readTaught }[form.id];
  const fields = read ? await read(form) : Object.fromEntries(new FormData(form));
  const headers = { "Content-Type": "application/json", "X-CSRF-Token": csrf };
  const response = await fetch(path, { method, headers, body: JSON.stringify(fields) }).catch(
    () => {
      throw new Error("the clinic does not answer; try again");
    },
  );
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.detail ?? `the clinic answered ${response.status}`);
  if (answer.url) form.querySelector("output").textContent = answer.url;
  else if (form.dataset.then) location.assign(form.dataset.then.replace("{id}", answer.id));
  else location.reload();
}

function complain(place, text) {
  const line = Object.assign(document.createElement("p"), { className: "problem", role: "alert" });
  line.textContent = `${text[0].toUpperCase()}${text.slice(1)}.`;
  place(line);
  return line;
}

for (const form of document.querySelectorAll("[data-call]")) {
  let sending = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (sending || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
    form.querySelector(".problem")?.remove();
    sending = true;
    await send(form).catch((error) => complain((line) => form.append(line), error.message));
    sending = false;
  });
}

for (const button of document.querySelectorAll("[data-earlier]")) {
  const item = button.closest(".item");
  button.addEventListener("click", () => item.after(item.previousElementSibling));
}

for (const input of document.querySelectorAll("[name=zone]")) {
  input.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
}

async function keepFresh(place) {
  let stamp = place.querySelector("[data-stamp]")?.dataset.stamp ?? "";
  let warning = null;
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    const response = await fetch(`${place.dataset.live}&stamp=${stamp}`).catch(() => null);
    if (!response?.ok || response.redirected) {
      const cause = response?.redirected
        ? "you have been signed out"
        : "the clinic does not answer";
      warning ??= complain((line) => place.before(line), `this is not up to date: ${cause}`);
      continue;
    }
    warning = warning?.remove();
    if (response.status === 204) continue;
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    stamp = fresh.querySelector("[data-stamp]").dataset.stamp;
    place.replaceChildren(fresh.querySelector(place.dataset.part ?? "[data-stamp]"));
  }
}

document.querySelectorAll("[data-live]").forEach(keepFresh);
