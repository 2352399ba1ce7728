// One exercise of a session, from its instructions to "well done".

import { obstacle } from "../coach/sensors.js";
import { COUNT_IN_S } from "../coach/workout.js";
import { word } from "../words.js";
import { mendAction, syncText } from "./connection.js";
import { element, setDial, setText } from "./dom.js";

const GAUGE_FULL = 1.25; // of the target, which phone.css marks at 80%

export function exerciseScreen(page) {
  const { phase, task, device } = page.workout;
  const set = Math.min(Math.floor(task.done / task.reps) + 1, task.sets);
  showGauge(phase === "moving" && task.device === "band" && task.taught ? device.live : null);
  return {
    name: phase,
    eyebrow: word("setOf", { set, sets: task.sets }),
    title: task.title,
    arm: task.arm,
    ...{ ready, countIn, moving, rest, paused, exerciseDone }[phase](page),
  };
}

function ready(page) {
  const { task } = page.workout;
  const hold = Math.round(task.target_hold_s ?? 0);
  const dose = [word("dose", task), hold > 1 && word("holdEach", { seconds: hold })];
  setText(element("dose"), dose.filter(Boolean).join(" · "));
  showMedia(page.media, task);
  const { trouble, actions } = waysOn(page, "ready");
  return {
    how: task.how,
    sync: word(`use_${task.device}`),
    trouble,
    actions: [...waysOut(page), (trouble || task.device === "self") && claimSet(page), ...actions],
  };
}

function paused(page) {
  const { workout, relay } = page;
  const { trouble, actions } = waysOn(page, "carryOn");
  showCount(workout.task);
  const claimOne = {
    key: "didOne",
    confirm: ifHeld(workout, "yesCount"),
    run: () => workout.claim(1),
  };
  return {
    cue: word("paused"),
    sync: relay.clinic === "reached" ? "" : syncText(relay),
    trouble,
    actions: [...waysOut(page), claimOne, claimSet(page), ...actions],
  };
}

function countIn({ workout }) {
  setDial(workout.secondsLeft, "", workout.secondsLeft / COUNT_IN_S);
  return { cue: word("getReady"), ...running(workout) };
}

function moving({ workout, relay }) {
  const { task, remarks } = workout;
  showCount(task);
  return {
    cue: remarks.text,
    sync: relay.clinic === "reached" ? "" : syncText(relay),
    ...running(workout),
  };
}

function rest({ workout }) {
  setDial(workout.secondsLeft, word("seconds"), workout.secondsLeft / workout.restS);
  return { cue: word("rest"), ...running(workout) };
}

function exerciseDone({ workout }) {
  return {
    cue: word("exerciseDone"),
    isHeld: workout.task.device === "phone",
    actions: [{ key: "next", isMain: true, run: () => workout.next() }],
  };
}

function running(workout) {
  const { task, device } = workout;
  const isHeld = task.device === "phone";
  const doing = device.state === "connected" && !task.taught && device.status?.label;
  const pause = { key: "pause", confirm: isHeld && "yesPause", run: () => workout.pause() };
  return { isHeld, trouble: doing && doing !== task.label && "otherExercise", actions: [pause] };
}

/** The button that starts the counting; or else what is in the way, and any button that mends it. */
function waysOn({ workout, relay }, key) {
  const { task, device, isThroughHub } = workout;
  if (!device) return { actions: [] };
  const planless = task.taught && !device.hasPlan ? "planComing" : null;
  const trouble = isThroughHub ? null : (obstacle(relay, task.device) ?? planless);
  if (trouble) return { trouble, actions: [mendAction(relay, task.device)] };
  return {
    trouble: workout.trouble === "bandLost" ? null : workout.trouble,
    actions: [{ key, isMain: true, run: () => workout.go() }],
  };
}

const ifHeld = ({ task }, confirm) => task.device === "phone" && confirm;

const waysOut = ({ workout }) => [
  { key: "stop", confirm: ifHeld(workout, "yesStop"), run: () => workout.finish() },
  { key: "skip", confirm: ifHeld(workout, "yesSkip"), run: () => workout.skip() },
];

function claimSet({ workout }) {
  const { reps, done, device } = workout.task;
  return {
    key: "didSet",
    isMain: device === "self",
    confirm: device !== "self" && "yesCount",
    run: () => workout.claim(reps - (done % reps)),
  };
}

function showCount({ done, reps }) {
  setDial(done % reps, word("of", { goal: reps }), (done % reps) / reps);
}

function showGauge(live) {
  const gauge = element("gauge");
  gauge.hidden = live?.gauge == null;
  if (gauge.hidden) return;
  gauge.style.setProperty("--share", Math.min(Math.max(live.gauge, 0) / GAUGE_FULL, 1));
  gauge.setAttribute("aria-valuenow", Math.round(100 * Math.min(Math.max(live.gauge, 0), 1)));
  gauge.classList.toggle("reached", live.gauge >= 1);
}

async function showMedia(files, { media, title }) {
  const [place, url] = [element("media"), media?.url ?? ""];
  if (place.dataset.url === url) return;
  place.dataset.url = url;
  place.replaceChildren();
  const src = url && (await files.address(url));
  if (!src || place.dataset.url !== url) return;
  const isVideo = media.type.startsWith("video/");
  const autoplay = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const video = { controls: true, muted: true, loop: true, playsInline: true, autoplay };
  const shown = document.createElement(isVideo ? "video" : "img");
  place.replaceChildren(Object.assign(shown, isVideo ? video : { alt: title }, { src }));
}
