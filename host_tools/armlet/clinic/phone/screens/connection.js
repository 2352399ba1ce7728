// What the page says about the band's connection and the clinic's.

import { locale, word } from "../words.js";

const BATTERY_KNOWN_S = 12 * 3600;

/** The button comes back whenever the band is neither connected nor being looked for. */
export function connectAction(relay, isMain) {
  const isOffered =
    relay.briefing.band && navigator.bluetooth && ["none", "foreign"].includes(relay.band.state);
  return (
    isOffered && { key: "connect", isMain, run: () => relay.connectBand().catch(console.info) }
  );
}

/** The button that may clear what keeps a "band" or a "phone" from counting. */
export function mendAction(relay, kind) {
  if (kind === "band") return connectAction(relay, true);
  const key = { foreign: "useThisPhone", unavailable: "tryAgain" }[relay.phone.state];
  return key && { key, isMain: true, run: () => relay.openPhone() };
}

/** The band's own word; or else the clinic's, unless that is too old to go by. */
export function batteryOf(relay) {
  const heard = relay.briefing.band?.battery;
  const isRecent = heard && relay.now() < heard.time_s + BATTERY_KNOWN_S;
  return relay.band.battery ?? (isRecent ? heard : null);
}

export function batteryText(relay) {
  const battery = batteryOf(relay);
  if (battery?.plugged) return word("plugged");
  return typeof battery?.percent === "number" ? word("battery", battery) : "";
}

export function syncText({ briefing, clinic, band, phone, onPhone }) {
  if (onPhone && clinic === "refusing") return word("refusing");
  if (clinic === "away") return word(onPhone ? "savedHere" : "offline");
  if (band.state === "seeking") return word("seeking");
  const isUnsent = (device) =>
    device.state === "connected" && (device.isBehind || device.status?.label);
  if (onPhone || [band, phone].some(isUnsent)) return word("sending");
  if (band.state === "connected") return word("allSent");
  if (!briefing.band) return briefing.phone?.seen_s && clinic === "reached" ? word("allSent") : "";
  if (briefing.band.live) return word("throughHub");
  if (!navigator.bluetooth) return word("noBluetooth");
  if (!briefing.band.seen_s) return word("nothingSent");
  const form = { dateStyle: "medium", timeStyle: "short", timeZone: briefing.zone };
  return word("lastSent", {
    when: new Date(1000 * briefing.band.seen_s).toLocaleString(locale, form),
  });
}
