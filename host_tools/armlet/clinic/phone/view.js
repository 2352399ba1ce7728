// Shows a relay's state. Text is set only when it changes, so a screen reader says each thing once.

import { dayOf, weekdayOf } from "./time.js";

const FAULTS = {
  2: "The band cannot feel movement.",
  3: "The band needs setting up.",
  4: "The band is full.",
};
const LEAST_REPS = 3; // fewer than this past a set are not toward the next
const element = (id) => document.getElementById(id);

function say(place, text) {
  if (place.textContent !== String(text)) place.textContent = text;
}

/** The band's plan is shown if it is newer, as when a hub has been in touch and this phone has not. */
function items({ briefing, bandPlan }) {
  const known = briefing.plan?.items ?? [];
  if (!(bandPlan?.[0] > (briefing.plan?.version ?? 0))) return known;
  return bandPlan[1].map(([label, sets, reps, bits]) => {
    const days = [0, 1, 2, 3, 4, 5, 6].filter((day) => (bits >> day) & 1);
    return {
      title: label,
      how: "",
      ...known.find((item) => item.label === label),
      label,
      sets,
      reps,
      days,
    };
  });
}

function tasks(relay) {
  const { briefing, status, radio } = relay;
  const day = dayOf(relay.now(), briefing.zone);
  const count = (done, label) => (Object.hasOwn(done, label) ? done[label] : 0);
  const onBand = status?.day === day ? status.done : {};
  const atClinic =
    radio !== "connected" && Date.parse(briefing.day) / 864e5 === day ? briefing.done : {};
  return items(relay)
    .filter((item) => item.days.includes(weekdayOf(day)))
    .map((item) => {
      const goal = item.sets * item.reps;
      const done = Math.max(count(onBand, item.label), count(atClinic, item.label));
      return { ...item, goal, done: Math.min(done, goal) };
    });
}

function syncText({ briefing, clinic, radio, status, onBand, onPhone }) {
  if (!briefing?.band) return "";
  if (onPhone && clinic === "refusing")
    return "The clinic cannot take your results. Please call them.";
  if (onPhone && clinic === "away") return "Saved on this phone. Not yet sent to the clinic.";
  if (radio === "connected") {
    if (clinic === "away") return "No internet. Your results are kept until it is back.";
    return onBand || onPhone || status.label
      ? "Sending to the clinic…"
      : "The clinic has all your finished sets.";
  }
  if (briefing.band.live && clinic === "reached" && radio === "none")
    return "Your band is reaching the clinic.";
  if (radio === "seeking") return "Looking for your band. It keeps your results.";
  const seen = briefing.band.seen_s;
  const how = {
    weekday: "long",
    day: "numeric",
    month: "long",
    hour: "numeric",
    minute: "2-digit",
    timeZone: briefing.zone,
  };
  return seen
    ? `Nothing sent since ${new Date(1000 * seen).toLocaleString("en-GB", how)}.`
    : "Nothing sent to the clinic yet.";
}

function alertText({ briefing, clinic, radio, status }, isWrong) {
  if (clinic === "revoked") return "This link does not work. Ask your clinic for a new one.";
  if (!briefing) return clinic === "away" ? "No internet. It is needed the first time." : "";
  if (radio === "foreign") return "That is not your band. Try again.";
  if (radio === "connected" && FAULTS[status.state])
    return `${FAULTS[status.state]} Please call your clinic.`;
  return isWrong ? "That is a different exercise." : "";
}

function showTask(task, isCounting) {
  element("count").hidden = !task;
  if (!task) return ["set", "how"].forEach((id) => say(element(id), ""));
  const over = task.done % task.reps;
  const finished =
    isCounting && task.done >= task.reps && over < (task.reps > LEAST_REPS ? LEAST_REPS : 1);
  const before = Math.floor(task.done / task.reps) - finished;
  say(element("title"), task.title);
  say(element("done"), finished ? task.reps : over);
  say(element("goal"), `of ${task.reps}`);
  say(element("set"), `Set ${before + 1} of ${task.sets}${finished ? " done. Rest." : ""}`);
  say(element("how"), task.how);
}

function showList(today) {
  const list = element("plan");
  element("today").hidden = !today.length;
  while (list.children.length > today.length) list.lastElementChild.remove();
  while (list.children.length < today.length) list.append(element("row").content.cloneNode(true));
  today.forEach(({ title, done, goal }, index) => {
    const [name, figure, bar] = list.children[index].children;
    say(name, title);
    say(figure, done === goal ? "✓ Done" : `${done} of ${goal}`);
    Object.assign(bar, { max: goal, value: done });
  });
}

export function show(relay) {
  const { briefing, radio, status } = relay;
  const today = briefing ? tasks(relay) : [];
  const label = radio === "connected" ? status.label : briefing?.band?.live?.label;
  const [doing, due] = [
    today.find((task) => task.label === label),
    today.find((task) => task.done < task.goal),
  ];
  showTask(doing ?? due, Boolean(doing));
  if (!doing && !due) {
    const rest = briefing?.plan ? "Rest day" : "No exercises yet";
    say(element("title"), !briefing ? "My exercises" : today.length ? "All done for today" : rest);
  }
  showList(today);
  say(element("alert"), alertText(relay, label && !doing && due));
  const unable = briefing?.band && !navigator.bluetooth && !briefing.band.live;
  say(
    element("sync"),
    syncText(relay) +
      (unable ? " This browser cannot reach the band. Use Chrome, or your home hub." : ""),
  );
  element("demo").hidden = !briefing?.demo;
  element("connect").hidden = !(
    briefing?.band &&
    navigator.bluetooth &&
    ["none", "foreign"].includes(radio)
  );
}
