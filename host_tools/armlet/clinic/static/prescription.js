// Reads the fields that the plan editor and the Teach page share.

const numberIn = (input) => (input.value && !input.closest("[hidden]") ? Number(input.value) : null);

/** `group` is a form or a fieldset, named by its aria-label. A fault is thrown, and gets the focus. */
export function readPrescription(group) {
  const { elements, ariaLabel: name } = group;
  const faulty = [...elements].find((one) => !one.closest("[hidden]") && !one.validity.valid);
  if (faulty) {
    faulty.focus();
    const field = faulty.labels[0].firstChild.textContent.trim().toLowerCase();
    throw new Error(`${name}, ${field}: ${faulty.validationMessage}`);
  }
  const days = [...elements].filter((box) => box.name === "days" && box.checked);
  if (!days.length) throw new Error(`${name} needs at least one day`);
  const percent = numberIn(elements.range);
  return {
    sets: numberIn(elements.sets),
    reps: numberIn(elements.reps),
    days: days.map((box) => Number(box.value)),
    how: elements.how.value,
    arm: elements.arm.value || null,
    rest_s: numberIn(elements.rest),
    range_share: percent && percent / 100,
    hold_s: numberIn(elements.hold),
  };
}
