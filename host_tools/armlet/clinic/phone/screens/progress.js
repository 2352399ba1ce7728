// How each taught exercise has gone, week by week.

import { locale, word } from "../words.js";
import { element, setList, setText } from "./dom.js";

const NOTABLE_GAIN = 0.05; // of the demonstration's range
const percent = (share) => Math.round(100 * share);

export function progressScreen({ relay, goHome }) {
  const trends = (relay.briefing.progress ?? [])
    .map((one) => ({ ...one, weeks: one.weeks.filter((week) => week.range_share != null) }))
    .filter(({ weeks }) => weeks.length);
  setList(element("progress"), "trend", trends, showTrend);
  return {
    name: "progress",
    title: word("progress"),
    how: word(trends.length ? "progressHow" : "noProgress"),
    actions: [{ key: "back", isMain: true, run: goHome }],
  };
}

function showTrend(card, { title, weeks }) {
  const [heading, summary, bars, details] = card.children;
  const [first, last] = [weeks[0], weeks.at(-1)];
  const most = Math.max(1, ...weeks.map((week) => week.range_share));
  const ranges = { before: percent(first.range_share), now: percent(last.range_share) };
  const hasGained = last.range_share - first.range_share >= NOTABLE_GAIN;
  setText(heading, title);
  setText(summary, word(hasGained ? "rangeGained" : "rangeNow", ranges));
  setList(bars, "bar", weeks, (bar, week) => {
    setText(bar.firstElementChild, percent(week.range_share));
    bar.style.setProperty("--share", week.range_share / most);
  });
  const seconds = last.hold_s?.toLocaleString(locale, { maximumFractionDigits: 1 });
  const facts = [
    last.good_share != null && word("goodShare", { percent: percent(last.good_share) }),
    last.hold_s >= 1 && word("heldFor", { seconds }),
  ];
  setText(details, facts.filter(Boolean).join(" "));
}
