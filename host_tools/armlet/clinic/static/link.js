// Shows the patient's link, which the clinic gives only once.

export function showLink(form, { url, qr, loopback }) {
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
  form.dataset.confirm ??= form.dataset.confirmAgain;
}
