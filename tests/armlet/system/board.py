"""Runs on MicroPython: a board that the test steps, for any number of bands, each in its folder.

The firmware is the real `Program`. Time, the wire and the two parts that turn samples into
repetitions stand in, so that the test knows exactly what was counted, and when.
"""

import builtins
import io
import json
import os
import sys
import time as real_time

JOURNAL_BYTES, STORE_S = 1 << 20, 55
STEP_MS, REPETITION_MS, REST_MS = 1000, 3000, 6000
RATE_HZ, LEAST_REPS = 32, 3
REPETITION_SAMPLES = RATE_HZ * REPETITION_MS // 1000

unit = None  # the band that the test is speaking to


class PowerCut(BaseException):
    pass


class Time:
    gmtime, ticks_diff, ticks_add = real_time.gmtime, real_time.ticks_diff, real_time.ticks_add

    @staticmethod
    def time():
        return (unit.now_ms + unit.clock_error_ms) // 1000

    @staticmethod
    def ticks_ms():
        return unit.now_ms

    @staticmethod
    def sleep_ms(duration_ms):
        """Only the test moves time."""


class Machine:
    class RTC:
        def datetime(self, date):
            time_s = real_time.mktime(date[:3] + date[4:7] + (0, 0, 0))
            unit.clock_error_ms = 1000 * (time_s - unit.now_ms // 1000)


class Collector:
    """The bands share one heap, and sweeping it for each frame would take most of the run."""

    collect = threshold = staticmethod(lambda *_: None)
    mem_free = staticmethod(lambda: 1 << 16)


sys.modules.update(time=Time, machine=Machine, gc=Collector)

import band  # noqa: E402
import band.coach.coach  # noqa: E402
import band.protocol.lines  # noqa: E402
from band.clock import Clock as clock  # noqa: E402, F401
from band.coach.sets import Repetition  # noqa: E402
from band.cue import Cue  # noqa: E402
from band.program import Program  # noqa: E402


class Wrist:
    """The sensor. Its samples are only counted."""

    working, gap, lost, samples = True, False, 0, b""

    def read(self, elapsed_ms):
        return RATE_HZ * unit.now_ms // 1000 - RATE_HZ * (unit.now_ms - elapsed_ms) // 1000

    def close(self):
        pass


class Counting:
    """What the recogniser and the coach share. `next` is called once the samples are in."""

    def __init__(self):
        self.event, self.samples_seen, self.next, self.on_event = band.Event(), 0, None, None

    def feed(self, samples, count):
        self.samples_seen += count
        action, self.next = self.next, None
        if action:
            action()
        return 0

    def begin(self, serial):
        self.event.start, self.event.tilt_degrees = self.samples_seen, serial

    def finish(self):
        self.end()
        self.samples_seen = 0


class Recogniser(Counting):
    labels, kinds = ("curl", "press", "twist", "unknown"), (3, 3, 3, 0)
    hop_samples, lag = REPETITION_SAMPLES, 0

    def __init__(self, path):
        super().__init__()
        self.events = self.counter = self
        self.live = self.event

    def expect(self, labels):
        pass

    def count(self, label):
        self.live.label, self.live.end = label, self.samples_seen
        self.live.reps += 1
        self.on_label(label)

    def end(self):
        if self.live.label and self.live.reps >= LEAST_REPS:
            self.on_event(self.live)
        self.live.label, self.live.reps = None, 0


class Coach(Counting):
    """Unprompted, it reports a set's first repetitions together, as the real one does."""

    path = bytes(range(100, 148))

    def __init__(self, references):
        super().__init__()
        self.labels = tuple(reference.label for reference in references)
        self.live = self.expected = None
        self._waiting, self._has_news = [], False

    def expect(self, label, *goal):
        self.expected, self._has_news = label, True

    def feed(self, samples, count):
        if self._has_news:
            self.end()
        super().feed(samples, count)

    def count(self, label):
        self._waiting.append(self.samples_seen)
        if self.expected or self.live or len(self._waiting) == LEAST_REPS:
            for end in self._waiting:
                one = Repetition()
                one.label, one.verdict, one.range_percent = label, "good", 100
                one.start, one.end, one.counted = end - REPETITION_SAMPLES, end, self.samples_seen
                self.live, self.event.label, self.event.end = self.event, label, end
                self.event.reps += 1
                self.on_repetition(one)
            self._waiting.clear()

    def end(self):
        was_live, self.live, self._has_news = self.live, None, False
        if was_live:
            self.on_event(self.event)
        self.event.reps = 0
        self._waiting.clear()

    @property
    def has_stopped(self):
        return self._has_news or (self.event.reps == 0 and not self._waiting)


class Cable:
    def __init__(self):
        self.arrived, self.sent = b"", b""
        unit.cable = self

    def read(self):
        arrived, self.arrived = self.arrived, b""
        return arrived

    def write(self, content):
        self.sent += content
        return len(content)

    def close(self):
        pass

    hang_up = close


class Unit:
    """One band. Its public methods are what the test can ask for."""

    def __init__(self, now_ms):
        self.now_ms, self.clock_error_ms, self.program = now_ms, 0, None
        self.writes_left = None

    def start(self):
        self.writes_left, self.program = None, Program(sys.modules["board"])

    def stop(self):
        """As Ctrl-C does."""
        self.program.close()
        self.program = None

    def cut(self, clock_error_ms):
        self.program, self.clock_error_ms = None, clock_error_ms
        self.start()

    def cut_after(self, writes):
        """The power fails as the next file but so many is opened for writing."""
        self.writes_left = writes

    def run(self, source):
        printed = []
        exec(source, {"print": lambda line: printed.append(str(line))})
        return printed

    def hear(self, text):
        self.cable.arrived = text.encode()
        for _ in range(text.count("\n")):
            self.program._link.serve(0)
        sent, self.cable.sent = self.cable.sent, b""
        return sent.decode()

    def look_up(self, label):
        """What the wearer is shown: the day, its count, and whether its list has the exercise."""
        workout = self.program.workout
        return workout.status()[1], workout.done_today(label), label in workout.labels()

    def begin(self, label, serial, presses_button):
        guide = self.program.coaching.guide
        is_taught = guide and label in guide.coach.labels
        self._counting = guide.coach if is_taught else self.program.recogniser
        if is_taught and (presses_button or guide.coach.expected):
            guide.start(label)
            self.program.step()
        self._counting.begin(serial)
        self.reps = 0

    def move(self, label, reps):
        """The wearer stops early if the coach does. `reps` of the state says how far they got."""
        counting = self._counting
        for _ in range(reps):
            if self.reps and isinstance(counting, Coach) and counting.has_stopped:
                return
            self._live(REPETITION_MS - STEP_MS)
            counting.next = lambda: counting.count(label)
            self.reps += 1
            self._live(STEP_MS)

    def rest(self):
        self._live(REST_MS - STEP_MS)
        self._counting.next = self._counting.end
        self._live(STEP_MS)

    def wait_until(self, now_ms):
        """However long that is, it is one step."""
        has_passed, self.now_ms = now_ms > self.now_ms, now_ms
        if self.program and has_passed:
            self.program.step()

    def _live(self, duration_ms):
        for _ in range(duration_ms // STEP_MS):
            self.wait_until(self.now_ms + STEP_MS)


def open_file(name, mode="r", real_open=open):
    if mode[0] != "r" and unit.writes_left is not None:
        if not unit.writes_left:
            raise PowerCut
        unit.writes_left -= 1
    return real_open(name, mode)


def cue():
    return Cue(lambda on: None)


sensor = Wrist


def serve():
    """A request is its length in six digits, and then JSON. An answer is a line of JSON."""
    global unit
    band.load, band.coach.coach.Coach, band.protocol.lines.Serial = Recogniser, Coach, Cable
    builtins.open, units = open_file, {}
    while length := sys.stdin.buffer.read(6):
        folder, now_ms, method, arguments = json.loads(sys.stdin.buffer.read(int(length)))
        unit = units[folder] = units.get(folder) or Unit(now_ms)
        os.chdir(folder)
        answer = {}
        try:
            unit.wait_until(now_ms)
            answer["result"] = getattr(unit, method)(*arguments)
        except PowerCut:
            answer["is_cut"], unit.program = True, None
        except Exception as error:
            sys.print_exception(error, text := io.StringIO())
            answer["error"] = text.getvalue()
        state = unit.now_ms, unit.clock_error_ms, getattr(unit, "reps", 0)
        print(json.dumps([answer, state]))
