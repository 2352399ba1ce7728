// The phone's accelerometer, from `devicemotion`. docs/phone.md has the browsers' rules.

import { Resampler } from "./resampler.js";

const STANDARD_GRAVITY = 9.80665;
const SILENT_MS = 1500;

/** Browsers offer it only to a secure page. */
export const hasMotion = () => "DeviceMotionEvent" in globalThis;

/** Must be called straight from a tap, before anything is awaited. */
export async function askPermission() {
  if (!hasMotion()) return "unsupported";
  if (!DeviceMotionEvent.requestPermission) return "granted";
  const answer = await DeviceMotionEvent.requestPermission().catch(() => "denied");
  return answer === "granted" ? "granted" : "denied";
}

/** Every browser on iOS gives the opposite of the standard's sign. An iPad poses as a Mac. */
function hasOppositeSign({ userAgent, maxTouchPoints }) {
  return /iPhone|iPad|iPod/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);
}

/** Collects the band's signal, and keeps the screen on while it does. */
export class Sensor {
  #isOn = false;
  #heardMs = 0;
  #wakeLock = null;
  #runs = [];
  #gPerUnit = (hasOppositeSign(navigator) ? -1 : 1) / STANDARD_GRAVITY;
  #resampler = new Resampler(
    (codes) => (this.#runs.at(-1) ?? this.#beginRun(false)).codes.push(...codes),
    () => this.#beginRun(true),
  );

  get state() {
    if (!this.#isOn) return "off";
    if (document.hidden) return "hidden";
    return performance.now() - this.#heardMs > SILENT_MS ? "silent" : "on";
  }

  start() {
    if (this.#isOn) return;
    this.#isOn = true;
    addEventListener("devicemotion", this.#hear);
    document.addEventListener("visibilitychange", this.#followVisibility);
    this.#followVisibility();
  }

  stop() {
    this.#isOn = false;
    removeEventListener("devicemotion", this.#hear);
    document.removeEventListener("visibilitychange", this.#followVisibility);
    this.#resampler.cut();
    this.#releaseScreen();
  }

  /** What has come since the last call, as unbroken runs: `{codes, afterGap}`. */
  take() {
    if (this.state !== "on") this.#resampler.cut();
    return this.#runs.splice(0);
  }

  #beginRun(afterGap) {
    this.#runs.push({ codes: [], afterGap });
    return this.#runs.at(-1);
  }

  #hear = ({ accelerationIncludingGravity, timeStamp }) => {
    const { x, y, z } = accelerationIncludingGravity ?? {};
    if (![x, y, z].every(Number.isFinite)) return; // a device with no sensor sends nulls
    this.#heardMs = performance.now();
    // The band's axes, for a phone that lies in the palm with its top toward the fingertips.
    const reading = [y, x, -z].map((value) => value * this.#gPerUnit);
    this.#resampler.add(timeStamp, reading);
  };

  /** The browser drops a wake lock whenever the page is hidden, so it is asked for each time. */
  #followVisibility = () => {
    this.#releaseScreen();
    if (document.hidden) return;
    this.#heardMs = performance.now();
    this.#wakeLock = navigator.wakeLock?.request("screen").catch(() => null);
  };

  #releaseScreen() {
    this.#wakeLock?.then((lock) => lock?.release());
    this.#wakeLock = null;
  }
}
