"""Tries on a real board what no test can, and reports it with nothing of the wearer's."""

import json
import platform
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, Protocol

from serial.tools.list_ports import comports

from armlet.build.bundle import FIRMWARE
from armlet.datasets.movements import Movement
from armlet.device import calibration, findings
from armlet.device.disk import read_file
from armlet.device.findings import Figures, Finding
from armlet.device.listening import listen
from armlet.device.port import BandError, Port
from armlet.device.timekeeping import set_clock
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

CHECKED_FILE = "sleep.checked"
"""Holds the version of MicroPython on which sleep proved safe. `band.power.sleep` reads it."""

_RESULT_FILE = "check.sleep"
_SLEEP_SILENCE_S = 20  # the probe is silent for about 15
_RETURN_S, _RETRY_S = 30, 1
_DESCRIBE = """
import json, sys
_version = '.'.join(map(str, sys.implementation.version[:3]))
print(json.dumps([_version, getattr(sys.implementation, '_machine', '')]))
"""
_REMOVE = "import os\nif {0!r} in os.listdir():\n    os.remove({0!r})"
_ALLOW = f"from band.files import save\nprint(int(save({CHECKED_FILE!r}, %r)))"
# The message of any other exception could quote a plan or a key.
_QUOTABLE = re.compile(r"(OS|Memory|Import|Attribute|Name|Type)Error\b.*|\w+")
_SHOWN = {
    "screen": ("Watch the screen", "Did it show the time, upright and in the clear?"),
    "cue": ("Watch the light, and feel for a motor", "Did it flash, beep or buzz four times?"),
}


class Owner(Protocol):
    """The person who holds the band."""

    def pose(self, movement: Movement) -> object:
        """Return once they hold the pose."""

    def confirm(self, question: str) -> bool: ...


@dataclass(frozen=True)
class Report:
    armlet: str
    host: str
    runtime: str
    machine: str
    findings: list[Finding]
    sleep_checked: bool
    """Whether sleep proved safe, and the band was left the file that says so."""
    is_running: bool
    """False if the band was not heard from again after its sleep."""
    passed: bool


def check(
    port: str | None = None,
    *,
    owner: Owner | None = None,
    sleep: bool = True,
    tell: Callable[[str], object] = lambda _: None,
) -> Report:
    """Try each part of a band that has been flashed, and leave it running.

    Without an `owner`, what only a person can tell stays unconfirmed. `tell` is given each step.
    """
    trial = _SleepTrial(tell)
    with Port(port) as link:
        if not link.runs_armlet:
            raise ArmletError(f"{link.device}: does not run Armlet; run `armlet flash` first")
        set_clock(link)
        runtime, (release, machine) = link.identity.name, link.call(_DESCRIBE)[0]
        parts = _Parts(link, owner, tell)
        found = parts.try_all()
        if not sleep:
            trial.findings = findings.no_sleep("skipped", "it was not asked for")
        elif not parts.rate_hz:
            trial.findings = findings.no_sleep("skipped", "it needs a working chip to time it")
        else:
            trial.run(link, parts, release)
    if trial.is_cut_off:
        trial.recover()
    found += trial.findings
    return Report(
        armlet=version("armlet"),
        host=f"{platform.system()}, Python {platform.python_version()}",
        runtime=runtime,
        machine=machine,
        findings=found,
        sleep_checked=trial.is_allowed,
        is_running=not trial.is_cut_off,
        passed=all(finding.verdict != "fail" for finding in found),
    )


class _Parts:
    """The checks that need no sleep. One that raises on the board fails, and the rest go on."""

    def __init__(self, link: Port, owner: Owner | None, tell: Callable[[str], object]) -> None:
        self._link, self._owner, self._tell = link, owner, tell
        self._sensed: Figures | None = None
        self.rate_hz, self.has_radio = 0.0, False

    def try_all(self) -> list[Finding]:
        self._load("check_program")
        found = [self._try("heap", lambda: findings.heap(self._measure("program")))]
        self._load("check_parts")
        return [
            *found,
            self._try("sensor", self._sensor),
            self._try("axes", self._axes),
            self._try("flash", lambda: findings.flash(self._measure("flash"))),
            self._try("radio", self._radio),
            self._try("screen", lambda: self._show("screen")),
            self._try("cue", lambda: self._show("cue")),
        ]

    def _load(self, probe: str) -> None:
        self._link.soft_reset()
        self._link.call((FIRMWARE / f"band/probes/{probe}.py").read_text("utf-8"))

    def _measure(self, part: str) -> Any:
        return self._link.call(f"import board\ntry_{part}(board)")[-1]

    def _try(self, name: str, attempt: Callable[[], Finding]) -> Finding:
        self._tell(f"Checking the {name}")
        try:
            return attempt()
        except BandError as error:
            return Finding(name, "fail", _cause(error))

    def _sensor(self) -> Finding:
        measured = self._measure("sensor")
        finding = findings.sensor(measured)
        if finding.verdict == "pass":
            self._sensed, self.rate_hz = measured, finding.figures.get("rate_hz", 0.0)
        return finding

    def _axes(self) -> Finding:
        if not self._sensed:
            return Finding("axes", "skipped", "they need a sensor that works")
        found = None
        if owner := self._owner:
            flat, hanging = (self._hear(owner, pose) for pose in calibration.POSES)
            try:
                found = calibration.find_axes(flat, hanging)
            except ArmletError as error:
                cause = str(error).replace("calibrate", "check")
                return Finding("axes", "unconfirmed", cause)
        return findings.axes(self._sensed, calibration.stored_axes(self._link), found)

    def _hear(self, owner: Owner, pose: Movement) -> Array:
        owner.pose(pose)
        return max(listen(self._link, pose), key=len)

    def _radio(self) -> Finding:
        finding = findings.radio(self._measure("radio"))
        self.has_radio = finding.verdict == "pass"
        return finding

    def _show(self, part: str) -> Finding:
        advice, question = _SHOWN[part]
        if self._owner:
            self._tell(advice)
        if (figures := self._measure(part)) is None:
            return Finding(part, "skipped", "the board has none")
        return findings.shown(part, figures, self._owner.confirm(question) if self._owner else None)


class _SleepTrial:
    """A band loses its leave to sleep before the trial, and gets it back only by passing."""

    def __init__(self, tell: Callable[[str], object]) -> None:
        self._tell = tell
        self.findings: list[Finding] = []
        self.is_allowed = self.is_cut_off = False

    def run(self, link: Port, parts: _Parts, release: str) -> None:
        self._parts, self._release = parts, release
        self._device, self._serial_number = link.device, _serial_numbers().get(link.device)
        self._tell("Checking sleep and the clock")
        link.call(_REMOVE.format(CHECKED_FILE))
        program = f"try_sleep(board, globals().get('watchdog'), {_RESULT_FILE!r})"
        try:
            measured = next(link.stream(program, _SLEEP_SILENCE_S))
        except BandError as error:
            self.findings = findings.no_sleep("fail", _cause(error))
            return
        except (ArmletError, StopIteration):
            self.is_cut_off = True
            self.findings = findings.no_sleep("fail", "it did not wake, and must be reset by hand")
            self._tell("The band is silent. If it is not back in a moment, reset it by hand")
            return
        try:
            link.interrupt()
            self._conclude(link, measured, kept_usb=True)
        except ArmletError:  # it spoke, but cannot hear; so it resets itself
            self.is_cut_off = True
            self.findings = findings.no_sleep("fail", "it woke, but its port never answered again")

    def recover(self) -> None:
        """Wait for the band's port, and read what the probe left."""
        deadline = time.monotonic() + _RETURN_S
        while self.is_cut_off and time.monotonic() < deadline:
            time.sleep(_RETRY_S)
            with suppress(ArmletError), Port(self._port_now()) as link:
                try:
                    measured = json.loads(read_file(link, _RESULT_FILE))
                except (BandError, ValueError):
                    self.findings = findings.no_sleep("fail", "it did not wake until it was reset")
                    set_clock(link)
                else:
                    self._conclude(link, measured, kept_usb=False)
                self.is_cut_off = False

    def _conclude(self, link: Port, measured: Figures | None, kept_usb: bool) -> None:
        set_clock(link)
        if measured is None:
            self.findings = findings.no_sleep("skipped", "this board does not sleep")
            return
        parts = self._parts
        self.findings = findings.sleep(measured, parts.rate_hz, parts.has_radio, kept_usb)
        if all(finding.verdict != "fail" for finding in self.findings):
            self.is_allowed = link.call(_ALLOW % self._release.encode()) == [1]
        link.call(_REMOVE.format(_RESULT_FILE))

    def _port_now(self) -> str:
        """A USB port that comes back may have another name."""
        if self._serial_number:
            now = [name for name, one in _serial_numbers().items() if one == self._serial_number]
            if len(now) == 1:
                return now[0]
        return self._device


def _serial_numbers() -> dict[str, str | None]:
    return {port.device: port.serial_number for port in comports()}


def _cause(error: BandError) -> str:
    """The exception on the board, without the name of the port."""
    quotable = _QUOTABLE.match(str(error).partition("the band stopped with ")[2])
    return f"it stopped with {quotable[0] if quotable else 'an exception'}"
