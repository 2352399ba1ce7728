// Makes the page work offline, and lets it be put on the home screen.

export function offerInstalling() {
  navigator.serviceWorker?.register("worker.js").catch(console.info);

  // Chromium installs only with a start_url, and the installed page finds the token in the
  // browser's storage. An iPhone gives it empty storage, so there it must start at the link itself,
  // as it does if the manifest has no start_url. Only Safari has `navigator.standalone`.
  const href = "standalone" in navigator ? "manifest-safari.json" : "manifest.json";
  document.head.append(Object.assign(document.createElement("link"), { rel: "manifest", href }));

  const [card, how, button] = ["installing", "install-how", "install"].map((id) =>
    document.getElementById(id),
  );
  card.hidden = matchMedia("(display-mode: standalone)").matches;
  addEventListener("appinstalled", () => (card.hidden = true));
  addEventListener("beforeinstallprompt", (offer) => {
    offer.preventDefault(); // or its banner could cover a session
    [how.hidden, button.hidden] = [true, false];
    button.onclick = () => {
      [how.hidden, button.hidden] = [false, true]; // an offer can be taken up only once
      offer.prompt();
    };
  });
}
