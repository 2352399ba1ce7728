"""Puts MicroPython for the browser into the wheel. Without npm or a network, it only warns."""

import runpy
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RuntimeHook(BuildHookInterface):
    _scratch: TemporaryDirectory[str] | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # which runs from the checkout, and would not find it
            return
        try:
            files = self._fetch()
        except (OSError, ValueError) as error:
            self.app.display_warning(
                f"The wheel lacks MicroPython for the browser ({error}); "
                "`armlet clinic runtime` adds it later"
            )
            return
        self._scratch = TemporaryDirectory(prefix="armlet-")
        for name, content in files.items():
            path = Path(self._scratch.name, name)
            path.write_bytes(content)
            build_data["force_include"][str(path)] = f"armlet/bundled/runtime/{name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def _fetch(self) -> dict[str, bytes]:
        if not shutil.which("npm"):
            raise OSError("there is no npm")
        # By its path, as importing `armlet` would need Armlet's dependencies.
        package = runpy.run_path(str(Path(self.root, "host_tools/armlet/build/npm_package.py")))
        return package["unpack"](package["download"]())
