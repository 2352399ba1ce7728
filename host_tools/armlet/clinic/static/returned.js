// Hands in the file that `armlet enrol --again` saved, a part at a time.

import { call, complain } from "./calls.js";

const KIND = "armlet returned band";
const FORMAT = 1;

async function partsOf(file) {
  const found = await file.text().then(JSON.parse).catch(() => null);
  if (found?.kind === KIND && found.format > FORMAT) {
    throw new Error(`that file's format ${found.format} needs a newer clinic; upgrade it`);
  }
  if (found?.kind !== KIND || !Array.isArray(found.parts) || !found.parts.length) {
    throw new Error("that is not a whole file of those that `armlet enrol --again` saves");
  }
  return found.parts;
}

async function handIn(form) {
  let sets = 0;
  for (const batches of await partsOf(form.elements.file.files[0])) {
    sets += (await call("POST", form.dataset.to, { batches })).sets;
  }
  return `The clinic has all of that file, which can now be deleted. Sets new to it: ${sets}.`;
}

const form = document.getElementById("returned");
const [button, status] = [form.querySelector("button"), form.querySelector("[role=status]")];
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  form.querySelector(".problem")?.remove();
  [button.disabled, status.textContent] = [true, ""];
  try {
    status.textContent = await handIn(form);
  } catch (error) {
    complain((line) => form.append(line), error.message);
  }
  button.disabled = false;
});
button.disabled = false;
