"""MicroPython's WebAssembly port under Node: 32-bit words, no native emitter, and ulab if asked."""

import json
import shutil
import subprocess
from functools import cached_property
from pathlib import Path

from armlet.runtime.interpreter import IDENTIFY, Identity, Interpreter

PACKAGE = (
    Path(__file__).parents[1] / ".venv/node_modules/@micropython/micropython-webassembly-pyscript"
)

_HOST = """
import fs from "node:fs";
import path from "node:path";
const { module, url, program } = JSON.parse(fs.readFileSync(0, "utf8"));
const { loadMicroPython } = await import(module);
const python = await loadMicroPython({ url, stdout: console.log });
for (const name of fs.readdirSync(".", { recursive: true })) {
    if (fs.statSync(name).isFile()) {
        python.FS.mkdirTree(path.dirname("/" + name));
        python.FS.writeFile("/" + name, fs.readFileSync(name));
    }
}
try {
    python.runPython(program);
    // This port collects garbage only between calls, so a long program is a generator, `steps`.
    python.runPython("steps = globals().get('steps')");
    while (python.globals.get("steps")) {
        python.runPython("steps = steps if next(steps, 0) else None");
    }
} catch (error) {
    console.error(error.message);
    process.exitCode = 1;
}
for (const name of python.FS.readdir("/").filter((name) => name.endsWith(".out"))) {
    fs.writeFileSync(name, python.FS.readFile("/" + name));
}
"""


def is_installed():
    return PACKAGE.is_dir() and shutil.which("node")


class WebAssembly(Interpreter):
    def __init__(self, ulab):
        self._binary = PACKAGE / ("micropython-ulab.wasm" if ulab else "micropython.wasm")

    @cached_property
    def identity(self):
        return Identity.from_answer(self.run(IDENTIFY, {}).lines[0])

    def _execute(self, program, folder, heap_bytes):
        job = {"module": (PACKAGE / "micropython.mjs").as_uri(), "url": str(self._binary)}
        done = subprocess.run(
            ["node", "--input-type=module", "-e", _HOST],
            input=json.dumps(job | {"program": program}),
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=120,
        )
        return done.stdout, (done.stderr or "a crash") if done.returncode else ""
