// The phone's side of band.protocol.crypto. docs/link.md has the protocol.

import { fromText, join, word, wordAt } from "./bytes.js";

const [HELLO, REQUEST, REPLY] = [1, 2, 3];
const TAG_BYTES = 16;

async function hmac(key, message) {
  const kind = { name: "HMAC", hash: "SHA-256" };
  const usable = await crypto.subtle.importKey("raw", key, kind, false, ["sign"]);
  return new Uint8Array(await crypto.subtle.sign("HMAC", usable, message));
}

/** What the clinic calls the device that has this band key. */
export async function nameOf(bandKey) {
  const name = (await hmac(bandKey, join(fromText("name"), [1]))).slice(0, TAG_BYTES);
  return Array.from(name, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export class Session {
  #linkKey;
  #nonce = crypto.getRandomValues(new Uint8Array(16));
  #count = 0;
  #macKey;
  #aesKey;
  #encrypts;

  /** Only the phone's own board, whose frames never leave the page, may go without `encrypts`. */
  constructor(linkKey, generation, encrypts = true) {
    [this.#linkKey, this.#encrypts] = [linkKey, encrypts];
    this.hello = join([HELLO], word(generation), this.#nonce);
  }

  /** Whether a frame is the band's answer to `hello`. The tag also covers whether it encrypts. */
  async accept(greeting) {
    const secret = await hmac(join(this.#nonce, greeting.slice(2, 18)), this.#linkKey);
    this.#macKey = await hmac(secret, join(fromText("mac"), [Number(this.#encrypts), 1]));
    const aesKey = (await hmac(secret, join(fromText("aes"), [1]))).slice(0, 16);
    this.#aesKey = await crypto.subtle.importKey("raw", aesKey, "AES-CTR", false, ["encrypt"]);
    return greeting[0] === HELLO && (await this.#isGenuine(greeting));
  }

  async seal(request) {
    const header = join([REQUEST], word(++this.#count));
    const content = join(header, await this.#crypt(header, request));
    return join(content, await this.#tag(content));
  }

  /** The reply to the latest request; or null, for any other frame. */
  async open(frame) {
    if (!(await this.#isGenuine(frame))) return null;
    if (frame[0] !== REPLY || wordAt(frame, 1) !== this.#count) return null;
    return this.#crypt(frame.slice(0, 5), frame.slice(5, -TAG_BYTES));
  }

  async #tag(content) {
    return (await hmac(this.#macKey, content)).slice(0, TAG_BYTES);
  }

  async #isGenuine(frame) {
    if (frame.length <= TAG_BYTES) return false;
    const [given, right] = [frame.slice(-TAG_BYTES), await this.#tag(frame.slice(0, -TAG_BYTES))];
    return right.reduce((differences, byte, at) => differences | (byte ^ given[at]), 0) === 0;
  }

  async #crypt(header, text) {
    if (!this.#encrypts) return text;
    const how = { name: "AES-CTR", counter: join(header, new Uint8Array(11)), length: 64 };
    return new Uint8Array(await crypto.subtle.encrypt(how, this.#aesKey, text));
  }
}
