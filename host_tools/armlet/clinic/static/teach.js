// The Teach page. The server draws each state of a lesson, so a reload loses nothing.

import { call, complain } from "./calls.js";

const ASK_MS = 500;

export function readLesson({ elements: { label, device, how, reps, starter } }) {
  // An exercise that is taught again keeps its label, and so its history, whatever it is shown as.
  const before = [...(label.list?.options ?? [])].find((one) => one.value === label.value.trim());
  return {
    label: before?.dataset.label ?? label.value,
    device: device.value,
    how: how.value,
    reps: reps.value ? Number(reps.value) : null,
    starter: starter.value || null,
  };
}

/** Choosing a starting point fills in the fields beside it. */
export function offerStarters(select) {
  const group = select.closest("fieldset, form");
  const fill = () => {
    const { title = "", how = "", unseen } = select.selectedOptions[0].dataset;
    group.elements.label.value = title;
    if (group.elements.how) group.elements.how.value = how;
    group.querySelector("[data-unseen-note]")?.toggleAttribute("hidden", unseen === undefined);
  };
  select.addEventListener("change", fill);
  if (select.value && !group.elements.label.value) fill(); // chosen before this script had loaded
}

export async function awaitLesson(place) {
  let warning = null;
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, ASK_MS));
    try {
      const { state } = await call("GET", place.dataset.await);
      if (state !== place.dataset.state) break;
      warning = warning?.remove();
    } catch (error) {
      if (error.status < 500) break; // cancelled elsewhere, or signed out
      warning ??= complain((line) => place.append(line), "the clinic does not answer");
    }
  }
  location.reload();
}
