// Frames to and from a band, over Web Bluetooth.

import { fromBase64, fromText, toBase64, toText } from "./bytes.js";
import { within } from "./time.js";

const [SERVICE, TO_BAND, FROM_BAND] = [1, 2, 3].map(
  (n) => `6e40000${n}-b5a3-f393-e0a9-e50e24dcca9e`,
);
const PACKET_BYTES = 20;
const LONGEST_LINE = 1 << 16;
const [CONNECT_MS, WRITE_MS] = [15000, 5000];

/** The browser asks the patient, so this must follow a tap. */
export const chooseBand = () =>
  navigator.bluetooth.requestDevice({ filters: [{ name: "Armlet", services: [SERVICE] }] });

/** A band that was chosen on an earlier visit, in browsers that remember. */
export const knownBand = async () => (await navigator.bluetooth?.getDevices?.())?.[0] ?? null;

export class Radio {
  #device;
  #toBand;
  #fromBand;
  #heard = "";
  #wake = () => {};
  #hear = ({ target }) => {
    this.#heard = (this.#heard + toText(target.value)).slice(-LONGEST_LINE);
    this.#wake(true);
  };

  constructor(device) {
    this.#device = device;
  }

  /** The standard lets `gatt.connect` wait for ever. `close` is what aborts it. */
  connect() {
    return within(CONNECT_MS, this.#subscribe());
  }

  async #subscribe() {
    const service = await (await this.#device.gatt.connect()).getPrimaryService(SERVICE);
    this.#toBand = await service.getCharacteristic(TO_BAND);
    this.#fromBand = await service.getCharacteristic(FROM_BAND);
    this.#fromBand.addEventListener("characteristicvaluechanged", this.#hear);
    await this.#fromBand.startNotifications();
  }

  close() {
    this.#fromBand?.removeEventListener("characteristicvaluechanged", this.#hear);
    this.#device.gatt.disconnect();
  }

  /** Sends a frame, and gives those that come back until the band has been silent for a while. */
  async *exchange(frame, silenceMs) {
    const line = fromText(`~${toBase64(frame)}\n`);
    for (let at = 0; at < line.length; at += PACKET_BYTES) {
      const packet = line.slice(at, at + PACKET_BYTES);
      await within(WRITE_MS, this.#toBand.writeValueWithResponse(packet));
    }
    do {
      for (let end; (end = this.#heard.indexOf("\n")) >= 0;) {
        const text = this.#heard.slice(0, end).split("~").pop();
        this.#heard = this.#heard.slice(end + 1);
        if (text.length % 4 === 0 && /^[A-Za-z0-9+/]+={0,2}$/.test(text)) yield fromBase64(text);
      }
    } while (await this.#arrival(silenceMs));
  }

  #arrival(silenceMs) {
    return new Promise((resolve) => {
      this.#wake = resolve;
      setTimeout(resolve, silenceMs, false);
    });
  }
}
