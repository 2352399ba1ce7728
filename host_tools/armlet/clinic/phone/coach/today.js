// What is prescribed for today, and how much of it is done.

import { dayOf, weekdayOf } from "../time.js";

export const today = (relay) => dayOf(relay.now(), relay.briefing.zone);

/** Today's items, each with its `goal` and what is `done`, in repetitions. */
export function tasks(relay) {
  if (!relay.briefing) return [];
  const [weekday, done] = [weekdayOf(today(relay)), relay.done()];
  return items(relay)
    .filter((item) => item.days.includes(weekday))
    .map((item) => {
      const goal = item.sets * item.reps;
      const reps = Object.hasOwn(done, item.label) ? done[item.label] : 0;
      return { ...item, goal, done: Math.min(reps, goal) };
    });
}

export const isDue = (task) => task.done < task.goal;

/** The band's plan is used if it is newer, as when a hub has been in touch and this phone has not. */
function items({ briefing, band }) {
  const known = briefing.items ?? (briefing.plan?.items ?? []).map(onBand); // as 0.1.0 stored it
  if (!(band.plan?.[0] > (briefing.plan?.version ?? 0))) return known;
  const newer = band.plan[1].map(([label, sets, reps, bits]) => {
    const days = [0, 1, 2, 3, 4, 5, 6].filter((day) => (bits >> day) & 1);
    const facts = known.find((item) => item.label === label);
    return onBand({ title: label, ...facts, label, sets, reps, days });
  });
  const isNewer = (item) => newer.some(({ label }) => label === item.label);
  return [...newer, ...known.filter((item) => item.device !== "band" && !isNewer(item))];
}

const onBand = (item) => ({ ...item, device: "band" });
