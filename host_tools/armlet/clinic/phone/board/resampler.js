// From accelerations at uneven times to the band's signal: 32 Hz, codes 0..63, g = code / 21 - 1.5.

const SAMPLE_MS = 1000 / 32;
const [CODES_PER_G, ZERO_G_CODE, MAX_CODE] = [21, 31.5, 63];
// Zero g lies between two codes. As on the host, this stops float noise from dithering across them.
const NUDGE = 1e-5;
const LONGEST_HOLD_MS = 500;

const toCode = (g) =>
  Math.min(Math.max(Math.round(g * CODES_PER_G + ZERO_G_CODE + NUDGE), 0), MAX_CODE);

/**
 * A reading holds until the next, and a sample is the mean of its 1/32 s. So the rate of the
 * readings does not matter, and vibration is damped before it can fold back as slow movement.
 */
export class Resampler {
  #onSample;
  #onGap;
  #held = null;
  #heldMs = 0;
  #sampleEndMs = 0;
  #sums = [0, 0, 0];

  constructor(onSample, onGap) {
    [this.#onSample, this.#onGap] = [onSample, onGap];
  }

  /** `reading` is x, y and z in g. */
  add(timeMs, reading) {
    const heldForMs = timeMs - this.#heldMs;
    if (heldForMs < 0 || heldForMs > LONGEST_HOLD_MS) this.cut();
    if (!this.#held) {
      [this.#heldMs, this.#sampleEndMs, this.#sums] = [timeMs, timeMs + SAMPLE_MS, [0, 0, 0]];
    } else {
      for (; this.#sampleEndMs <= timeMs; this.#sampleEndMs += SAMPLE_MS) {
        this.#holdUntil(this.#sampleEndMs);
        this.#onSample(this.#sums.map((sum) => toCode(sum / SAMPLE_MS)));
        this.#sums = [0, 0, 0];
      }
      this.#holdUntil(timeMs);
    }
    this.#held = reading;
  }

  /** Ends the signal. The next reading begins a new one. */
  cut() {
    if (this.#held) this.#onGap();
    this.#held = null;
  }

  #holdUntil(timeMs) {
    const durationMs = timeMs - this.#heldMs;
    this.#sums = this.#sums.map((sum, axis) => sum + this.#held[axis] * durationMs);
    this.#heldMs = timeMs;
  }
}
