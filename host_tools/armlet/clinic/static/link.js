// Shows the patient's link, which the clinic gives only once.

import { call } from "./calls.js";

/** The clinic says whether there is one, as a colleague or another tab may have just made it. */
export async function mayReplaceLink(path) {
  const patient = await call("GET", `${path.replace(/\/link$/, "")}?days=1`);
  return !patient.has_link || confirm("The patient's present link will stop working.");
}

export function showLink({ url, qr, loopback }) {
  const panel = document.querySelector("#shown-link");
  const [output, said] = ["output", "[role=status]"].map((part) => panel.querySelector(part));
  const drawing = new DOMParser().parseFromString(qr, "image/svg+xml").documentElement;
  panel.querySelector(".code").replaceChildren(drawing);
  output.textContent = url;
  said.textContent = "";
  panel.querySelector("[data-loopback]").hidden = !loopback;
  panel.querySelector("button").onclick = async () => {
    try {
      await navigator.clipboard.writeText(url);
      said.textContent = "Copied.";
    } catch {
      // A page that came over plain HTTP has no clipboard.
      getSelection().selectAllChildren(output);
      said.textContent = "It is selected; copy it with the keyboard.";
    }
  };
  panel.hidden = document.querySelector("#revoke").hidden = false;
}
