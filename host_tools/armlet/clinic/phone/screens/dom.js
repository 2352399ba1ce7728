// Changes the page only where it differs, so that a screen reader says each thing once.

export const element = (id) => document.getElementById(id);

export function setText(place, text) {
  if (place.textContent !== String(text)) place.textContent = text;
}

/** Gives `parent` one copy of a template for each item, and has `fill(copy, item)` fill it in. */
export function setList(parent, template, items, fill) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  while (parent.children.length < items.length)
    parent.append(element(template).content.cloneNode(true));
  items.forEach((item, index) => fill(parent.children[index], item));
}

/** The large number, in a ring that is `share` full. */
export function setDial(number, caption, share) {
  setText(element("done"), number);
  setText(element("goal"), caption);
  element("dial").style.setProperty("--share", share);
}
