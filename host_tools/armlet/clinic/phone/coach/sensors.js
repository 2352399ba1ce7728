// Whether the band or the phone can count just now. A trouble is a key of words.json.

import { askPermission, hasMotion } from "../board/sensor.js";

const BAND_FAULTS = { 2: "bandNumb", 3: "bandUnset", 4: "bandFull" };

export const bandFault = ({ band }) =>
  (band.state === "connected" && BAND_FAULTS[band.status?.state]) || null;

/** What keeps a "band" or a "phone" from being started, or null. */
export function obstacle(relay, kind) {
  const { state } = relay[kind];
  if (kind === "phone") {
    if (state === "connected") return null;
    if (state === "foreign") return "otherPhone";
    if (state === "unavailable") return hasMotion() ? "noRuntime" : "noSensor";
    return relay.clinic === "away" && !relay.briefing.phone ? "needsInternet" : "phoneWaking";
  }
  if (state === "connected") return bandFault(relay);
  if (state === "foreign") return "foreignBand";
  if (state === "seeking") return "seeking";
  return navigator.bluetooth ? "connectFirst" : "noBluetooth";
}

/** What has stopped one that was counting, or null. */
export function interruption(relay, kind) {
  if (kind === "band") return relay.band.state === "connected" ? bandFault(relay) : "bandLost";
  if (document.hidden) return "screenLocked";
  return relay.phone.board?.sensing === "silent" ? "silentSensor" : obstacle(relay, kind);
}

/** Must be called straight from a tap. Gives the trouble, or null. */
export async function permit(kind) {
  if (kind !== "phone") return null;
  return { granted: null, denied: "denied", unsupported: "noSensor" }[await askPermission()];
}
