// The real firmware, on MicroPython's WebAssembly build. boards/phone/board.py is the other side.

import { fromBase64, toBase64 } from "../bytes.js";

const RUNTIME = new URL("../runtime/", import.meta.url);
const [CODE_FOLDER, DISK_FOLDER] = ["/lib", "/flash"];
const MOST_STEP_CODES = 3 * 8; // a quarter of a second, as on a band

let code = null;

/** The compiled firmware, as base64 by path. It fails if the clinic has no runtime. */
export async function fetchCode() {
  if (code) return code;
  const response = await fetch(new URL("firmware.json", RUNTIME));
  if (!response.ok) throw new Error("The clinic lacks the runtime: run `armlet clinic runtime`");
  return (code = await response.json());
}

export class Firmware {
  /** Set whenever the firmware writes a file. */
  hasWritten = false;

  #files;
  #runner;

  /** `contents` maps the disk's paths to bytes. `crash` is noted in the journal, if given. */
  static async boot(contents, crash) {
    const modules = await fetchCode();
    const { loadMicroPython } = await import(new URL("micropython.mjs", RUNTIME));
    // The link also reads the console, for which the default is to open a dialog.
    const python = await loadMicroPython({ stdin: () => null });
    const firmware = new Firmware();
    firmware.#files = python.FS;
    for (const [path, text] of Object.entries(modules)) {
      const folder = path.endsWith(".mpy") ? CODE_FOLDER : DISK_FOLDER;
      firmware.#write(`${folder}/${path}`, fromBase64(text));
    }
    for (const [path, bytes] of contents) firmware.#write(`${DISK_FOLDER}/${path}`, bytes);
    python.FS.chdir(DISK_FOLDER);
    python.registerJsModule("page", {
      randomBase64: (count) => toBase64(crypto.getRandomValues(new Uint8Array(count))),
      filesChanged: () => (firmware.hasWritten = true),
    });
    const runner = python.pyimport("board").Runner(crash);
    firmware.#runner = { step: runner.step, answer: runner.answer };
    return firmware;
  }

  /** Takes one of the sensor's runs, which may be empty. */
  step({ codes, afterGap }, elapsedMs, isWorking) {
    let at = 0;
    do {
      const block = toBase64(codes.slice(at, at + MOST_STEP_CODES));
      this.#runner.step(block, at ? 0 : elapsedMs, afterGap && !at, isWorking);
      at += MOST_STEP_CODES;
    } while (at < codes.length);
  }

  /** The frame that answers a frame of the link, or null. */
  answer(frame) {
    const line = this.#runner.answer(`~${toBase64(frame)}\n`);
    return line ? fromBase64(line.slice(1, -1)) : null;
  }

  /** The disk's files as they are now, by path. */
  contents() {
    return new Map(this.#walk(""));
  }

  *#walk(folder) {
    for (const name of this.#files.readdir(`${DISK_FOLDER}/${folder}`)) {
      if (name.startsWith(".")) continue;
      const [path, whole] = [folder + name, `${DISK_FOLDER}/${folder}${name}`];
      if (this.#files.isDir(this.#files.stat(whole).mode)) yield* this.#walk(`${path}/`);
      else yield [path, this.#files.readFile(whole)];
    }
  }

  #write(path, bytes) {
    this.#files.mkdirTree(path.slice(0, path.lastIndexOf("/")));
    this.#files.writeFile(path, bytes);
  }
}
