// The plan editor.

import { call, complain } from "./calls.js";
import { readPrescription } from "./prescription.js";

export async function readPlan(form) {
  if (form.querySelector("#unseen").elements.label.value.trim()) addSelfReported(form);
  const rows = [...form.querySelectorAll(".item:has([name=chosen]:checked)")];
  const items = rows.map((row) => ({
    label: row.dataset.label,
    device: row.elements.device.value,
    starter: row.dataset.starter || null,
    ...readPrescription(row),
  }));
  for (const [at, row] of rows.entries()) items[at].media = await mediaOf(row, form.dataset.media);
  return { items, replaces: Number(form.dataset.replaces) };
}

export async function readTaught(form) {
  const bytes = new Uint8Array(await form.elements.model.files[0].arrayBuffer());
  return { model: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) };
}

const uploaded = new WeakMap(); // so that saving again after a refusal sends no file twice

async function mediaOf({ elements, dataset, ariaLabel: name }, path) {
  const [file] = elements.media.files;
  if (!file) return dataset.media && !elements.unshown?.checked ? Number(dataset.media) : null;
  const mostMb = elements.media.dataset[file.type.startsWith("video/") ? "videoMb" : "photoMb"];
  if (file.size > mostMb * 1e6) throw new Error(`${name}: ${file.name} is over ${mostMb} MB`);
  if (!uploaded.has(file)) {
    const { id } = await call("POST", path, file).catch((error) => {
      throw new Error(`${name}, ${file.name}: ${error.message}`);
    });
    uploaded.set(file, id);
  }
  return uploaded.get(file);
}

function addSelfReported(form) {
  const { label, starter } = form.querySelector("#unseen").elements;
  const name = label.value.trim();
  if (!name) throw new Error("give the exercise a name");
  const isSame = (row) => [row.dataset.label, row.ariaLabel].includes(name);
  if ([...form.querySelectorAll(".item")].some(isSame)) {
    throw new Error(`${name} is already listed; tick it, and choose Self-reported under Counted by`);
  }
  const row = document.querySelector("#blank").content.firstElementChild.cloneNode(true);
  form.querySelector("#items").append(row);
  row.dataset.label = row.ariaLabel = row.querySelector("strong").textContent = name;
  row.dataset.starter = starter.value;
  row.elements.how.value = starter.selectedOptions[0].dataset.how ?? "";
  label.value = starter.value = "";
  row.elements.sets.focus();
}

export function runEditor(form) {
  const adder = form.querySelector("#unseen");
  adder.querySelector("button").addEventListener("click", () => {
    adder.querySelector(".problem")?.remove();
    try {
      addSelfReported(form);
    } catch (error) {
      complain((line) => adder.append(line), error.message);
    }
  });
  form.addEventListener("click", ({ target }) => {
    const row = target.matches("[data-earlier]") && target.closest(".item");
    if (row) row.after(row.previousElementSibling);
  });
  form.addEventListener("change", ({ target }) => {
    if (target.name !== "device") return;
    const isTaught = "taught" in target.selectedOptions[0].dataset;
    for (const one of target.closest(".item").querySelectorAll("[data-target]")) {
      one.hidden = !isTaught;
    }
  });
}
