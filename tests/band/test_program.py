"""The main program and its journal, on real MicroPython and real littlefs."""

import hashlib
import json
import os

import numpy as np
import pytest

from armlet.build.boards import load_board
from armlet.build.firmware import Target, build
from armlet.device.update import Update
from armlet.journal.timeline import make_timeline
from tests.band.running import as_sensed, on_rig, records_of, shoulder_model
from tests.conftest import THOROUGH, fitted_on_synthetic, real_dataset, trained_on

START = (
    "disk = flash.with_model(%d)\nBench.chip = chips.Lis3dh(0.03)\nWorld.clock_s = 1_800_000_000\n"
)
DAYS = float(os.environ.get("ARMLET_DAYS", 1 / 8 if THOROUGH else 1 / 32))
CUT_STEP = 1 if THOROUGH else 7  # odd, so that a sample has cuts both before and within writes


def timeline_of(files):
    return make_timeline(records_of(files))


def troubles_in(timeline):
    return [note for note in timeline.notes if note["kind"] not in ("set", "battery")]


def seconds_in(timeline):
    return sum(span.seconds for span in timeline.spans)


@pytest.mark.parametrize("epoch_s", [0, 946_684_800])
def test_the_journal_holds_what_was_said_and_when_across_a_tick_wrap(micropython, epoch_s):
    program = f"""
World.epoch_s, World.now_ms = {epoch_s}, (1 << 30) - 100_000
began_s, said, program = World.clock_s + World.now_ms // 1000, [], Program(board)
while len(said) < 120:
    program.step()
    said += [program.recogniser.label] * program.decisions
    program.rest()
program.close()
say(began_s, said, flash.journal_files())
"""
    ((began_s, said, files),) = on_rig(micropython, START % 212 + program)
    timeline = timeline_of(files)
    assert [span.label for span in timeline.spans for _ in range(int(span.seconds) // 2)] == said
    assert timeline.spans[0].start.timestamp() == pytest.approx(began_s + 2, abs=1.5)
    assert timeline.spans[-1].end.timestamp() == pytest.approx(began_s + 242, abs=1.5)
    assert (troubles_in(timeline), len(set(said)) > 4) == ([], True)


def test_a_power_cut_at_any_write_loses_nothing_stored_and_under_a_minute(micropython):
    program = f"""
board.JOURNAL_BYTES = 0
program = Program(board)
run(program, 60)
disk.start_log(lambda: (program.journal.stored, time.time()))
for _ in range(16):
    program.journal.note("filler", time.time(), text="x" * 600)  # so that files are dropped
    run(program, 100)
say(flash.journal_files())
from band.journal import Journal
for stored, now_s in disk.cuts({CUT_STEP}):
    journal = Journal("journal", 0)
    journal.note("back", now_s)
    band.load("model.armlet") if stored % 16 == 0 else None
    say(stored, now_s, journal.store(), flash.journal_files())
"""
    (whole,), *cuts = on_rig(micropython, START % 40 + program)
    truth = {record.number: record for record in records_of(whole)}
    assert CUT_STEP * len(cuts) >= 1000
    assert min(truth) > 0
    print(len(cuts), "cuts")
    for stored, now_s, works, files in cuts:
        records = records_of(files)
        assert works
        assert [r.number for r in records] == list(range(records[0].number, records[-1].number + 1))
        back = next(r.number for r in records if r.note and r.note["kind"] == "back")
        old = [record for record in records if record.number < back - 1 or record.runs]
        assert back >= stored
        assert all(truth.get(record.number, record) == record for record in old)
        assert now_s - max(record.time_s for record in old if record.runs) <= 60


@pytest.mark.parametrize("was", ["blank", "older"])
def test_a_power_cut_at_any_write_of_a_flash_leaves_the_old_or_the_new(micropython, was):
    target, wiring = Target.of(micropython.identity), load_board("pico-w").wiring
    new = build(fitted_on_synthetic("mlp").model_, target, wiring, coach=False)
    old = (
        build(fitted_on_synthetic("c45").model_, target, wiring, coach=False)
        if was == "older"
        else {}
    )
    old |= {"main.py": old["main.py"] + b"# older"} if old else {}
    first = list(Update(old, []).programs()) if old else []
    hashes = [
        {name: hashlib.sha256(c).hexdigest() for name, c in files.items()} for files in (old, new)
    ]
    second = list(Update.between(hashes[0], new).programs())
    program = f"""
from binascii import hexlify
import hashlib
disk = flash.mount(flash.Flash(212), new=True)
def boot():
    if "boot.py" in os.listdir():
        execfile("boot.py", {{}})
def install(programs):
    scope = {{}}
    for step in programs:
        exec(step, scope)
    boot()
def survey(folder):
    for name, kind, _, _ in list(os.ilistdir(folder)):
        if kind != 0x4000:
            content = open(folder + name, "rb").read()
            yield folder + name, hexlify(hashlib.sha256(content).digest()).decode()
        elif name != "update":
            yield from survey(folder + name + "/")
first, second = json.load(open(sys.path[0] + "/steps.json"))
install(first)
os.mkdir("journal")
with open("journal/0000000000", "wb") as file:
    file.write(b"kept")
disk.start_log(lambda: None)
install(second)
for _ in disk.cuts({CUT_STEP}):
    boot()
    say(dict(survey("")))
"""
    steps = {"steps.json": json.dumps([first, second]).encode()}  # too long for a command line
    outcomes = [files for (files,) in on_rig(micropython, program, files=steps)]
    print(len(outcomes), "cuts")
    assert CUT_STEP * len(outcomes) >= (1000 if was == "blank" else 400)
    for files in outcomes:
        assert files.pop("journal/0000000000") == hashlib.sha256(b"kept").hexdigest()
        assert files in (*hashes, {"boot.py": hashes[1]["boot.py"]} if was == "blank" else None)
    assert (outcomes[0], outcomes[-1]) == tuple(hashes)


def test_days_of_wear_with_bus_faults(micropython):
    """Set ARMLET_DAYS=7 for a week."""
    data = real_dataset("wrist-adl")
    model = trained_on("wrist-adl" if THOROUGH else "shoulder")
    signal = np.concatenate(data.signals()[::9])
    program = f"""
Bench.fault_rate = 0.001
disk.fill()
program, heaps = Program(board), [0] * 8
for index in range(8):
    run(program, {DAYS * 86_400 / 8})
    program.recorder.note_losses(program.sensor)
    program.recorder.store()
    gc.collect()
    heaps[index] = gc.mem_alloc()
missed = (World.now_ms - Bench.chip.delivered_ms) * 32 / 1000
say(heaps, missed, max(disk.erases), flash.journal_files())
"""
    ((heaps, missed, erases, files),) = on_rig(
        micropython, START % 212 + program, model=model, sensed=as_sensed(signal), heap=16 << 20
    )
    timeline = timeline_of(files)
    lost = sum(note["samples"] for note in timeline.notes if note["kind"] == "lost")
    each_day = sum(len(text) * 3 / 4 for text in files.values()) / DAYS
    print(f"{heaps=} {lost=} {missed=:.0f} {erases=} {each_day=:.0f} {seconds_in(timeline)=}")
    assert {note["kind"] for note in troubles_in(timeline)} == {"lost"}
    assert lost == pytest.approx(missed, rel=0.01, abs=24)  # which are still queued
    assert seconds_in(timeline) > 0.98 * DAYS * 86_400
    assert max(heaps) - heaps[0] <= 256
    assert 7 * each_day <= 256 * 1024


@pytest.mark.thorough
def test_fourteen_days_fit(micropython):
    """Sixteen hours a day of wrist-adl's trials end to end, and ten sets; then eight of sleep."""
    model = trained_on("wrist-adl")
    said = model.scores(np.concatenate(real_dataset("wrist-adl").signals())).argmax(axis=1)
    program = f"""
from band.journal import Journal
said, journal = {said.astype("u1").tobytes()!r}, Journal("journal", 256 * 1024)
free = os.statvfs("")[3]
journal.describe({model.labels!r}, 64)
for day in range(14):
    for index in range(24 * 1800):
        label = said[index % len(said)] if index < 16 * 1800 else 0
        journal.decide(label, 1_800_000_000 + 86_400 * day + 2 * index)
        if index % 55 in (27, 54):
            journal.store()
        if index % 960 == 0 and index < 16 * 1800:
            now_s = 1_800_000_000 + 86_400 * day + 2 * index
            journal.note("did", now_s, label="ABD", plan=1, reps=5, done=10, of=30)
            if index % 2880 == 0:
                journal.note("set", now_s, label="ABD", reps=15, samples=999, ago=199, tilt=99)
    say(day, int(min(os.listdir("journal"))), free - os.statvfs("")[3], max(disk.erases))
for _ in range(40):
    journal.note("filler", 1_900_000_000, text="x" * 3000)
    journal.store()
say(14, int(min(os.listdir("journal"))), free - os.statvfs("")[3], max(disk.erases))
say(flash.journal_files())
"""
    *days, (files,) = on_rig(micropython, START % 212 + "disk.fill()" + program)
    print(days)
    assert days[13][1] == 0 < days[-1][1]
    assert max(blocks for _, _, blocks, _ in days) * 4096 <= 256 * 1024
    dropped = [note for note in timeline_of(files).notes if note["kind"] == "dropped"]
    assert (dropped[0]["first"], dropped[-1]["last"] + 1) == (0, days[-1][1])


def test_a_full_disk_is_shown_and_then_owned_up_to(micropython):
    program = """
program = Program(board)
try:
    for index in range(99):
        with open("hog%d" % index, "wb") as file:
            file.write(bytes(4000))
except OSError:
    pass
run(program, 2000)
state = program.state
for name in ("hog0", "hog1", "hog2"):
    os.remove(name)
run(program, 100)
say(state, program.state, flash.journal_files())
"""
    ((full, after, files),) = on_rig(micropython, START % 16 + program)
    timeline = timeline_of(files)
    assert (full, after) == (4, 1)
    assert [note["kind"] for note in troubles_in(timeline)] == ["unsaved"]
    assert seconds_in(timeline) > 90


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("os.remove('model.armlet')", "is missing"),
        ("open('model.armlet', 'wb').close()", "truncated"),
    ],
)
def test_without_a_model_it_blinks_and_says_so_once(micropython, damage, cause):
    program = f"""
{damage}
for _ in range(3):
    program, Bench.flashes = Program(board), 0
    run(program, 5)
    program.close()
say(Bench.flashes, flash.journal_files())
"""
    ((flashes, files),) = on_rig(micropython, START % 40 + program)
    (note,) = timeline_of(files).notes
    assert (flashes, note["kind"], cause in note["cause"]) == (3, "no model", True)


def test_a_crash_is_noted_and_restarts_it_and_ctrl_c_hands_over_a_fed_watchdog(micropython):
    program = """
scope, lives = {}, []
exec(BOOT, scope)
def watch(program):
    if id(program.journal) != watch_id[0]:
        watch_id[0] = id(program.journal)
        lives.append(program.journal)
    if World.now_ms > 300_000:
        raise KeyboardInterrupt
    if 100_000 < World.now_ms < 140_000:
        1 // 0
watch_id = [0]
main(board, scope["watchdog"], watch)
time.sleep_ms(60_000)
say(len(lives), machine.WDT.longest_ms, flash.journal_files())
"""
    setup = "BOOT = open('boot.py').read()\nimport band.program\nband.program.print = len\n"
    ((lives, longest_ms, files),) = on_rig(micropython, setup + START % 40 + program)
    timeline = timeline_of(files)
    crashes = [note for note in timeline.notes if note["kind"] == "crash"]
    assert (lives, len(crashes)) == (5, 1)
    assert "ZeroDivisionError" in crashes[0]["cause"]
    assert 0 < longest_ms <= 1500
    assert seconds_in(timeline) > 245


def test_ctrl_c_just_after_a_write_doubles_nothing(micropython):
    program = """
import band.journal
class Interrupting:
    def __getattr__(self, name):
        return getattr(os, name)
    def sync(self):
        band.journal.os = os
        raise KeyboardInterrupt
program = Program(board)
run(program, 70)
band.journal.os = Interrupting()
try:
    run(program, 70)
except KeyboardInterrupt:
    program.close()
say(World.now_ms // 1000, flash.journal_files())
"""
    ((elapsed_s, files),) = on_rig(micropython, START % 40 + program)
    assert (troubles_in(timeline_of(files)), elapsed_s < 120) == ([], True)
    assert seconds_in(timeline_of(files)) == pytest.approx(elapsed_s - 3, abs=2)


def test_a_torn_file_is_left_behind_and_no_number_is_used_twice(micropython):
    program = """
for cut in (0, 3):
    program = Program(board)
    run(program, 120)
    program.close()
    content = open("journal/0000000000", "rb").read()
    with open("journal/0000000000", "wb") as file:
        file.write(content if cut else content[:-3])
say(flash.journal_files())
"""
    ((files,),) = on_rig(micropython, START % 40 + program, model=shoulder_model())
    whole = [r.number for r in records_of(files) if (r.note or {}).get("kind") != "damaged"]
    assert (len(files), whole) == (2, list(range(len(whole))))
