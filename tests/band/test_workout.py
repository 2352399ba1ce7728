"""The plan on the band, on real MicroPython, with the counter's answers made up."""

from armlet.link.signing import plan_text
from tests.band.running import on_rig, records_of

MONDAY_NOON = 1_800_273_600
PLAN = plan_text(1, [("ABD", 2, 10, range(7)), ("ROW", 1, 5, [1]), ("FEL", 1, 5, [0, 1])])
START = f"""
disk = flash.with_model(60)
Bench.chip, World.clock_s = chips.Lis3dh(0), {MONDAY_NOON}
open("key", "wb").close()
def boot():
    global program, workout, played
    program, played = Program(board), []
    workout = program.workout
    program.cue.play = lambda pattern, aloud: played.append(bin(pattern)[2:])
def count(label, reps, ends=True):
    live = band.Event()
    del played[:]
    for live.reps in range(1, reps + 1):
        live.label = label
        workout.step(live, 250)
    if ends:
        workout.finish(live)
def done():
    program.recorder.read_clock()
    workout.step(None, 250)
    return dict(workout.status()[2])
boot()
workout.adopt({PLAN!r})
"""


def did(files):
    notes = [record.note for record in records_of(files) if record.note]
    return [(n["label"], n["reps"], n["done"], n["of"]) for n in notes if n["kind"] == "did"]


def test_it_cues_ticks_and_journals_a_workout(micropython):
    program = """
say(played)
for label, reps in (("ABD", 11), ("ROW", 4), ("ABD", 10), ("FEL", 5), ("ROW", 4)):
    count(label, reps)
    say(played)
say(done(), flash.journal_files())
"""
    *cues, (done, files) = on_rig(micropython, START + program)
    first, second, tick, set_done = "11", "110011", ["1"], "00001111"
    assert [played for (played,) in cues] == [
        [first],
        tick * 7 + [first + set_done] + tick,
        ["1010101"],
        tick * 7 + [second + set_done],
        tick * 2 + ["1" * 10],
        [],
    ]
    assert done == {"ABD": 20, "FEL": 5}
    assert did(files) == [*(("ABD", 5, n, 20) for n in (5, 10, 15, 20)), ("FEL", 5, 5, 5)]


def test_what_the_counter_takes_back_is_taken_back(micropython):
    program = """
count("ABD", 6, ends=False)
live = band.Event()
live.label, live.reps = "FEL", 7
workout.step(live, 250)
say(dict(workout.status()[2]), done(), flash.journal_files())
"""
    ((moved, dropped, files),) = on_rig(micropython, START + program)
    assert (moved, dropped) == ({"ABD": 0, "FEL": 7}, {"ABD": 0, "FEL": 0})
    assert sum(reps for _, reps, _, _ in did(files)) == 0


def test_a_power_cut_at_any_write_resumes_the_workout(micropython):
    program = """
disk.start_log(lambda: workout.status()[2].get("ABD", 0))
count("ABD", 10)
count("ABD", 7, ends=False)
World.clock_s = 1_609_459_200
for reached in disk.cuts():
    boot()
    say(reached, workout.status()[0], done().get("ABD", 0), flash.journal_files())
"""
    cuts = on_rig(micropython, START + program)
    assert len(cuts) > 50
    assert cuts[-1][2] >= 10
    for reached, version, resumed, files in cuts:
        journalled = sum(reps for _, reps, _, _ in did(files))
        assert version == 1
        assert reached - 5 <= resumed <= journalled <= reached


def test_days_turn_at_the_wearers_midnight_and_survive_a_lost_clock(micropython):
    program = f"""
workout.set_offset(11 * 3600)
count("ROW", 5)
count("ABD", 10)
say(done())
World.now_ms += 3_600_000
say(done())
count("ROW", 5)
World.clock_s = 1_609_459_200
boot()
say(done())
count("ABD", 4)
program.clock.set({MONDAY_NOON + 86_400 + 7200})
say(done())
"""
    said = [done for (done,) in on_rig(micropython, START + program)]
    assert said == [{"ABD": 10}, {}, {"ROW": 5}, {"ROW": 0, "ABD": 4}]


def test_a_pattern_plays_without_holding_up_the_program(micropython):
    program = """
cue, levels = board.cue(), []
cue.play(0b1101, True)
for _ in range(5):
    cue.show(1)
    levels.append((Bench.levels[19], Bench.levels[2] > 0))
say(levels, World.now_ms)
"""
    ((levels, now_ms),) = on_rig(micropython, program, "m5stickc-plus2")
    assert (levels, now_ms) == ([[level, level] for level in (1, 0, 1, 1, 0)], 0)


def test_the_counter_hears_of_todays_exercises(micropython):
    program = """
program.step()
heard = []
program.recogniser.events.counter.expect = heard.append
World.clock_s += 86_400
program.recorder.store()
for _ in range(3):
    program.step()
say(heard[-1], len(heard) < 3)
"""
    assert on_rig(micropython, START + program) == [[["ABD", "ROW", "FEL"], True]]


def test_a_clock_that_leapt_and_is_put_right_costs_none_of_the_days_progress(micropython):
    program = f"""
count("ABD", 10)
World.clock_s += 1500 * 86_400
say(done())
count("ABD", 5)
program.clock.set({MONDAY_NOON})
workout.set_offset(0, -1500 * 86_400)
say(done())
boot()
say(done(), flash.journal_files())
"""
    (leapt,), (mended,), (restarted, files) = on_rig(micropython, START + program)
    assert (leapt, mended, restarted) == ({}, {"ABD": 15}, {"ABD": 15})
    assert sum(reps for _, reps, _, _ in did(files)) == 15


def test_a_plan_that_comes_within_a_set_credits_it_once(micropython):
    rows = plan_text(2, [("ROW", 2, 10, range(7))])
    program = f"""
count("ROW", 4, ends=False)
workout.adopt({rows!r})
live = band.Event()
live.label, live.reps = "ROW", 4
workout.finish(live)
say(done(), flash.journal_files())
"""
    ((done, files),) = on_rig(micropython, START + program)
    assert (done, did(files)) == ({"ROW": 4}, [("ROW", 4, 4, 20)])
