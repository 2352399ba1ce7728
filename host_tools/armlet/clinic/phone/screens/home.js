// Today's exercises, the week, and the one button that starts the session.

import { bandFault } from "../coach/sensors.js";
import { isDue, tasks, today } from "../coach/today.js";
import { locale, word } from "../words.js";
import { batteryOf, batteryText, connectAction, syncText } from "./connection.js";
import { element, setList, setText } from "./dom.js";

const DAY_MS = 86_400_000;
const WEEK_DAYS = 7;
const nameOf = (day, form) =>
  new Date(day * DAY_MS).toLocaleDateString(locale, { ...form, timeZone: "UTC" });

export function homeScreen({ relay, workout }) {
  const list = tasks(relay);
  const [hasDue, hasBegun] = [list.some(isDue), list.some((task) => task.done)];
  const idle = relay.briefing.items?.length ? "restDay" : "noExercises";
  showTasks(list);
  showWeek(relay, list);
  setText(element("battery"), batteryText(relay));
  const trouble = relay.band.state === "foreign" ? "foreignBand" : bandFault(relay);
  return {
    name: "home",
    eyebrow: nameOf(today(relay), { weekday: "long", day: "numeric", month: "long" }),
    title: word(hasDue ? "today" : list.length ? "allDone" : idle),
    trouble: trouble ?? (batteryOf(relay)?.low ? "batteryLow" : null),
    sync: syncText(relay),
    actions: [
      connectAction(relay, false),
      hasDue && { key: hasBegun ? "carryOn" : "start", isMain: true, run: () => workout.start() },
    ],
  };
}

export function unlinkedScreen({ token, relay }) {
  const isRevoked = relay.clinic === "revoked";
  const trouble = isRevoked ? "revoked" : relay.clinic === "away" ? "needsInternet" : null;
  return {
    name: isRevoked || !token ? "unlinked" : "loading",
    title: word("myExercises"),
    trouble: token ? trouble : "noLink",
  };
}

function showTasks(list) {
  setList(element("plan"), "task", list, (row, task) => {
    const [name, figure, bar] = row.children;
    setText(name, task.title);
    setText(figure, isDue(task) ? `${task.done} ${word("of", task)}` : `✓ ${word("done")}`);
    Object.assign(bar, { max: task.goal, value: task.done });
  });
}

/** Today is taken from the phone, which offline knows more than the clinic last said. */
function showWeek(relay, list) {
  const known = new Map(
    (relay.briefing.week ?? []).map((one) => [Date.parse(one.day) / DAY_MS, one]),
  );
  const [last, sum] = [today(relay), (key) => list.reduce((total, task) => total + task[key], 0)];
  known.set(last, { done: sum("done"), prescribed: sum("goal") });
  const days = Array.from({ length: WEEK_DAYS }, (_, index) => last + 1 - WEEK_DAYS + index);
  setList(element("week"), "day", days, (place, day) => {
    const [[initial, mark], { done = 0, prescribed = 0 } = {}] = [place.children, known.get(day)];
    const share = prescribed ? Math.min(done / prescribed, 1) : 0;
    const figure = prescribed ? `${done} ${word("of", { goal: prescribed })}` : word("restDay");
    setText(initial, nameOf(day, { weekday: "narrow" }));
    setText(mark, share === 1 ? "✓" : "");
    mark.setAttribute("aria-label", `${nameOf(day, { weekday: "long" })}: ${figure}`);
    mark.className = share === 1 ? "whole" : prescribed ? "" : "free";
    mark.style.setProperty("--share", share);
  });
}
