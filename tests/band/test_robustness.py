"""Faults that only a board would show: a forgotten prompt, FAT, and a disk that fails."""

import pytest

from armlet.journal.timeline import make_timeline
from tests.band.running import UNTRAINED, on_rig, records_of

START = """
BOOT, MAIN = open("boot.py").read(), open("main.py").read()
from rig.terminal import Os, Repl
def boot():
    World.timers.clear()
    scope = {}
    exec(BOOT, scope)
    return scope
Bench.chip, World.clock_s = chips.Lis3dh(0.03), 1_800_000_000
"""
LITTLEFS = START + "disk = flash.with_model(40)\n"
FAT = START + "disk = flash.with_model(3584, flash.FatFlash)\n"
BOTH_SCRIPTS = ["boot.py", "main.py"]


def notes_in(files):
    return make_timeline(records_of(files)).notes


def test_a_band_left_at_any_prompt_starts_again_and_notes_the_gap(micropython):
    program = """
for is_raw in (False, True):
    for line in (b"", b"half a comm"):
        boot()
        repl, began_ms = Repl(is_raw, line), World.now_ms
        repl.wait(100)
        repl.echo(b"the last words")
        say(repl.wait(1000), (World.now_ms - began_ms) // 1000)
        boot()
        Program(board).close()
Program(board).close()
say(machine.WDT.longest_ms, flash.journal_files())
"""
    *restarts, (longest_ms, files) = on_rig(micropython, LITTLEFS + program)
    assert restarts == [[BOTH_SCRIPTS, 400]] * 4
    assert [(note["kind"], note["seconds"]) for note in notes_in(files)] == [("paused", 400)] * 4
    assert longest_ms <= 1500


def test_typing_a_running_program_or_a_wish_to_stay_keeps_the_prompt(micropython):
    program = """
watchdog, repl = boot()["watchdog"], Repl()
for _ in range(5):
    repl.echo(b"x")
    say(repl.wait(290))
time.sleep_ms(1_000_000)  # a program that neither prints nor reads
repl.echo(b">>> ")
say(repl.wait(290))
watchdog.stay()
say(repl.wait(1000))
watchdog.release()
watchdog.hold()
say(Os.terminal, "paused" in os.listdir())
"""
    *waits, running = on_rig(micropython, LITTLEFS + program, model=UNTRAINED)
    assert (waits, running) == ([[None]] * 7, [None, False])


def test_a_crash_ends_in_a_soft_reset_which_alone_frees_native_code(micropython):
    program = """
import band.program
band.program.print = len
Program.rest = lambda _: 1 // 0
try:
    exec(MAIN, boot())
except SystemExit:
    say(World.now_ms // 1000, flash.journal_files())
"""
    ((elapsed_s, files),) = on_rig(micropython, LITTLEFS + program, model=UNTRAINED)
    assert (elapsed_s, [note["kind"] for note in notes_in(files)]) == (10, ["crash"])


def test_a_pyboard_shows_no_drive(micropython):
    program = """
class Pyb:
    usb_mode = staticmethod(say)
sys.modules["pyb"] = Pyb
boot()
"""
    assert on_rig(micropython, LITTLEFS + program, model=UNTRAINED) == [["VCP"]]


@pytest.mark.parametrize(
    "start", [FAT, pytest.param(LITTLEFS, marks=pytest.mark.thorough)], ids=["fat", "littlefs"]
)
def test_a_cut_in_a_save_leaves_the_old_or_the_new(micropython, start):
    program = """
from band.files import load, save
save("key", b"old")
disk.start_log(lambda: None)
save("key", b"new")
save("plan", b"first" * 2000)
for _ in disk.cuts():
    was_missing = not load("key")
    boot()
    say(was_missing, load("key").decode(), len(load("plan")), os.listdir())
"""
    missing, keys, plans, names = zip(
        *on_rig(micropython, start + program, model=UNTRAINED), strict=True
    )
    assert any(missing) == (start == FAT)
    assert set(keys) == {"old", "new"}
    assert set(plans) <= {0, 10_000}
    assert set().union(*names) <= {"key", "plan", "untrained", "update"}


@pytest.mark.parametrize("size", [20, 300], ids=["in its folder's block", "in its own block"])
def test_a_cut_in_an_overwrite_leaves_the_old_line_or_the_new(micropython, size):
    program = f"""
from band.files import load, overwrite
lines = [b"a" * {size}, b"b" * {size + 9}, b"c" * {size - 9}]
overwrite("progress", lines[0])
done = 0
disk.start_log(lambda: done)
for done in range(2):
    overwrite("progress", lines[done + 1])
say(0, lines.index(load("progress").split()[0]))
for done in disk.cuts():
    say(done, lines.index(load("progress").split()[0]))
"""
    (_, last), *cuts = on_rig(micropython, LITTLEFS + program, model=UNTRAINED)
    assert last == 2
    assert {done for done, _ in cuts} == {0, 1}
    assert all(found - done in (0, 1) for done, found in cuts)


def test_progress_on_fat_is_saved_by_way_of_a_draft(micropython):
    program = """
from band.files import save
save("key", bytes(40))
say(Program(board).workout._save_progress is save)
"""
    assert on_rig(micropython, FAT + program, model=UNTRAINED) == [[True]]


def test_the_nanos_directory_sector_lasts_for_years(micropython):
    program = """
Bench.chip = chips.Lsm6dsox(0)
from band.journal import Journal
from band.recorder import Recorder
for store_s in (55, board.STORE_S):
    journal, clock, sensor = Journal("journal", board.JOURNAL_BYTES), board.clock(), board.sensor()
    journal.describe(("rest", "walk"), 64)
    recorder, disk.erases = Recorder(journal, clock, None, store_s), [0] * disk.count
    for second in range(86_400):
        World.now_ms += 1000
        if second % 2:
            journal.decide(second // 20 % 2, clock.now_s())
        recorder.step(1000, sensor)
    say(max(disk.erases))
"""
    (each_minute,), (today,) = on_rig(micropython, FAT + program, "nano-rp2040-connect", UNTRAINED)
    print("erases in a day:", each_minute, today)
    assert each_minute > 1500
    assert today < 100


def test_a_newer_link_is_served_only_once_the_older_is_revoked_on_flash(micropython):
    program = """
from band.files import save
from band.protocol import requests
old, new = b"\\0\\0\\0\\1", b"\\0\\0\\0\\2"
save("key", bytes(36) + old)
program = Program(board)
def start():
    return requests.Responder(program.recorder, program.clock, program.workout, None, int)
responder, requests.save = start(), lambda *_: False
say(responder.admit(old), responder.admit(new), responder.admit(new), responder.admit(old))
requests.save = save
say(responder.admit(new), start().admit(old), start().admit(new))
say(flash.journal_files())
"""
    failing, mended, (files,) = on_rig(micropython, LITTLEFS + program, model=UNTRAINED)
    assert (failing, mended) == ([True, False, False, False], [True, False, True])
    assert [(note["kind"], note["cause"]) for note in notes_in(files)][1:] == [("not saved", "key")]


def test_progress_that_cannot_be_saved_is_noted_and_saved_at_the_next_checkpoint(micropython):
    program = """
from band.files import overwrite, save
save("key", bytes(40))
save("plan", b'[1, [["raise", 3, 1, 127]]]')
program = Program(board)
run(program, 3)
assert program.workout._save_progress is overwrite
program.workout._save_progress = lambda *_: False
program.workout.add("raise")
program.workout._save_progress = overwrite
program.workout.add("raise")
program.close()
say(Program(board).workout.done_today("raise"), flash.journal_files())
"""
    ((done, files),) = on_rig(micropython, LITTLEFS + program, model=UNTRAINED)
    failures = [note["cause"] for note in notes_in(files) if note["kind"] == "not saved"]
    assert (done, failures) == (2, ["progress"])
