"""What the loop saves on a wrist that is still or idle, and that nothing is lost for it."""

import numpy as np

from armlet.journal.timeline import make_timeline
from tests.band.running import as_sensed, on_rig, records_of, shoulder_model, shoulder_signal

START = (
    "disk = flash.with_model(60)\nBench.chip = chips.Lis3dh(0.08)\nWorld.clock_s = 1_800_000_000\n"
)


def test_a_still_wrist_is_skipped_and_decided_exactly_as_by_the_twin(micropython):
    moving = shoulder_signal()[: 30 * 32]
    signal = np.concatenate([moving, np.tile(moving[-1], (60 * 32, 1)), moving])
    program = """
program, codes, scores, runs = Program(board), bytearray(), [], []
recogniser, sensor, unskipped = program.recogniser, program.sensor, band.load("model.armlet")
read, first = sensor.read, recogniser.stages[0]
def tapped(elapsed_ms):
    count = read(elapsed_ms)
    codes.extend(sensor.samples[:3 * count])
    return count
def counted(window, run=first.run):
    runs.append(1)
    return run(window)
sensor.read, first.run = tapped, counted
recogniser.on_label = lambda label: scores.append(list(recogniser.scores))
run(program, 118)
unskipped.feed(codes)
same = unskipped.events.counter._state == recogniser.events.counter._state
say(list(codes), scores, len(runs), same, sensor.lost, sensor.working)
"""
    ((codes, scores, runs, same, lost, working),) = on_rig(
        micropython, START + program, sensed=as_sensed(signal)
    )
    codes = np.reshape(codes, (-1, 3)).astype("u1")
    assert np.array_equal(scores, shoulder_model().scores(codes))
    assert (same, lost, working) == (True, 0, True)
    assert runs <= len(scores) - 12
    assert np.abs(codes[35 * 32 : 85 * 32] - moving[-1].astype(int)).max() <= 1
    assert 115 * 32 < len(codes) <= 118 * 32


def test_a_sensor_that_sticks_on_a_still_wrist_is_found(micropython):
    program = """
program = Program(board)
run(program, 40)
was = program.sensor.is_held, program.state
Bench.chip.stuck = True
run(program, 14)
say(was, program.state)
"""
    still = as_sensed(np.tile([32, 32, 52], (64, 1)))
    assert on_rig(micropython, START + program, sensed=still) == [[[True, 1], 2]]


def test_a_slow_write_to_flash_overruns_no_queue(micropython):
    program = """
program = Program(board)
store = program.journal.store
def slow():
    World.now_ms += 520
    return store()
program.journal.store = slow
run(program, 120)
program.close()
say(flash.journal_files())
"""
    ((files,),) = on_rig(micropython, START + program)
    timeline = make_timeline(records_of(files))
    assert {note["kind"] for note in timeline.notes} <= {"set", "battery"}
    assert sum(span.seconds for span in timeline.spans) >= 116


def test_a_write_that_stops_the_ticks_is_counted_as_lost(micropython):
    program = """
disk, Bench.chip, stopped_ms = flash.with_model(60), chips.Mma7660(0), [0]
time.time_ns = lambda: 1_000_000 * (World.now_ms + stopped_ms[0])
program, gaps = Program(board), []
store = program.journal.store
def erasing():
    stopped_ms[0] += 1000
    return store()
run(program, 10)
program.journal.store = erasing
program.recogniser.finish = lambda: gaps.append(program.sensor.gap)
program.recorder.store()
run(program, 8)
say(gaps, program.sensor.lost)
"""
    ((gaps, lost),) = on_rig(micropython, program, "pyboard")
    assert gaps == [True]
    assert 32 <= lost <= 32 + 24  # and what was queued when the gap was found
