"""What must hold over a soak. The lock and the leads are judged by the wearer's script, as well as by the reference."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import emgbit
from benchmarks.soak.run import HOST, Run, run_firmware, stretches
from benchmarks.soak.script import KEY, LOST_CHANNEL, MAINS
from emgbit.reference import Reference
from emgbit.reference.leads import Floating
from emgbit.signals.synthetic import save_session
from emgbit_shared import protocol
from emgbit_shared.learning.take import HOLD_HOPS, LEAD_HOPS, TAKE_HOPS

Checks = dict[str, bool]  # what was found, and whether that passes

_HOPS_AT_ONCE = 4000
_RECONNECTING_HOPS = 10
_SAFE_HOPS = 10  # after a fault: the board file's `hold_ms`
_NOTICING_FRAMES = {"railed": 100, "lost": 100, "flat": 300, "floating_hum": 750, "floating_quiet": 750}
_RECOVERY_FRAMES = 1500
_LEAST_FOLLOWED = 0.95  # of the hops in which a movement is held steadily
_HEAP_SLACK = 512  # the fakes' own numbers vary a little


def check_sampling(run: Run) -> Checks:
    frames, slip, rate = run.counted[-1], np.abs(run.ends - run.counted).max(), run.flashed.rate
    first_codes = run.script.signal[:, 0].take(run.ends - run.flashed.hop, mode="wrap")
    misplaced = (first_codes != run.records["code"]).sum()
    unprovoked = (run.after_gap & ~np.roll(run.records["stalled"], 1)).sum()
    return {
        f"{frames} frames in {run.hours:g} h, counted to within {slip}": abs(frames / rate - run.hours * 3600) < 1,
        f"{misplaced} hops out of place in the signal": misplaced == 0,
        f"{run.after_gap.sum()} overruns, {unprovoked} of them not provoked": unprovoked == 0,
    }


def _soon_after(hops: np.ndarray, count: int) -> np.ndarray:
    """The `count` hops that follow each of these, unless they are among them."""
    return (np.convolve(hops, np.ones(count + 1))[: len(hops)] > 0) & ~hops


def check_decisions(run: Run) -> Checks:
    """The reference starts afresh after each gap and each change of model, as the firmware must."""
    records, mismatches = run.records, 0
    deciding = records["cue"] == 0
    decided = np.column_stack([records[name] for name in ("raw", "label", "effort")])
    # The reference knows nothing of rails. A board forgets what the step back from one did to its floating-lead check.
    forgets = _soon_after(records["stuck"], _SAFE_HOPS)
    for stretch in stretches(deciding, run.after_gap):
        tables = run.models[records["model"][stretch[0]]].tables
        reference = Reference(tables)
        starts = np.flatnonzero(forgets[stretch] | (stretch % _HOPS_AT_ONCE == 0))
        for hops in np.split(stretch, starts[starts > 0]):
            if forgets[hops[0]]:
                reference._floating = Floating(tables)
            codes = run.codes(run.ends[hops[0]] - run.flashed.hop, run.ends[hops[-1]])
            expected = np.vstack([trace.decisions for trace in reference.feed(codes)])
            mismatches += int((expected != decided[hops]).any(axis=1).sum())
    learnt = (deciding & (records["model"] != run.flashed.checksum)).sum()
    return {f"{deciding.sum()} hops, {learnt} with a learnt model: {mismatches} unlike the reference": mismatches == 0}


def _may_be_safe(run: Run) -> np.ndarray:
    excused = run.interrupted | (run.counted < _RECOVERY_FRAMES)
    excused |= _soon_after(excused, _RECOVERY_FRAMES // run.flashed.hop)
    for _, channel, frames in run.script.faults:
        excused |= run.during(frames, longer=_RECOVERY_FRAMES) & ~run.leaves_out(channel)
    return excused


def check_safe_state(run: Run) -> Checks:
    records = run.records
    safe = (records["shown"] == protocol.SAFE) & (records["servo"] == 0)
    shown_safe = records["shown"][run.interrupted] == protocol.SAFE  # a lesson moves the servo, to show each pose
    found = {"safe at each overrun, and in lessons": bool(shown_safe.all())}
    for kind, channel, frames in run.script.faults:
        off = run.during(frames, late=_NOTICING_FRAMES[kind]) & ~run.leaves_out(channel) & (records["cue"] == 0)
        missed = (off & ~safe).sum()
        found[f"a lead {kind} in {off.sum()} hops: {missed} not safe"] = off.any() and missed == 0
    needless = (safe & ~_may_be_safe(run)).sum()
    found[f"{needless} hops safe without cause, or over {_RECOVERY_FRAMES} ms after it"] = needless == 0
    shown = np.where(records["shown"] == protocol.LOCKED, protocol.NO_MOVEMENT, records["shown"])
    unlike = ((shown != records["label"]) & (shown != protocol.SAFE)).sum()
    return found | {f"{unlike} other hops in which the outputs do not follow the decision": unlike == 0}


def _due_open_and_locked(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """By the script. A board whose chain has started afresh since the key, or that could not see it, stays locked."""
    places, count = run.places, len(run.records)
    since_interruption = run.ends - np.maximum.accumulate(run.ends * run.interrupted)
    must_open, must_lock = np.zeros(count, bool), np.zeros(count, bool)
    lost = next(fault.frames for fault in run.script.faults if fault.kind == "lost")
    for key, frames in run.script.unlocked:
        # While a lead is lost no movement is trusted, so the hand soon locks unless its model does without it.
        usable = run.leaves_out(LOST_CHANNEL) | (frames.start not in lost)
        must_open |= run.during(frames) & usable & (since_interruption >= places - key.start)
        must_lock |= run.during(frames) & (since_interruption < places - key.stop)
    for frames in run.script.locked:
        must_lock |= run.during(frames)
    judged = ~_may_be_safe(run)
    return must_open & judged, must_lock & judged


def check_lock(run: Run) -> Checks:
    shown, servo = run.records["shown"], run.records["servo"]
    locked, (must_open, must_lock) = shown == protocol.LOCKED, _due_open_and_locked(run)
    openings = (locked[:-1] & ~locked[1:] & (shown[1:] != protocol.SAFE)).sum()
    shut, let_go = (must_open & locked).sum(), (must_lock & ~locked).sum()
    stirred = (locked[1:] & (servo[1:] != servo[:-1])).sum()
    return {
        f"the key opened the lock {openings} times; {shut} of {must_open.sum()} hops after it were locked": (
            must_open.any() and shut == 0
        ),
        f"{let_go} of {must_lock.sum()} hops not locked after idleness, an overrun or a lesson": (
            must_lock.any() and let_go == 0
        ),
        f"the servo moved in {stirred} of {locked.sum()} locked hops": stirred == 0,
    }


def check_following(run: Run) -> Checks:
    """That the unlocked hand does as the wearer means, so that it is not safe or still for the wrong reason."""
    meant = np.full(len(run.script.signal), protocol.NO_MOVEMENT)
    for label, frames in run.script.holds:
        meant[frames] = label
    meant = meant[run.places]
    held, without = _due_open_and_locked(run)[0] & (meant >= 0), run.leaves_out(LOST_CHANNEL)
    found = {}
    for name, hops in {"with every lead": held & ~without, "after a lesson without one": held & without}.items():
        if hops.any():
            share = np.mean(run.records["shown"][hops] == meant[hops])
            found[f"{name}, the hand follows in {share:.1%} of {hops.sum()} hops"] = share >= _LEAST_FOLLOWED
    return found


def check_usb(run: Run) -> Checks:
    records = run.records
    host = np.array(HOST)[np.cumsum(records["heap"] > 0) % len(HOST)]
    # A hop's samples are on their way until the next hop.
    up_to_date = records["heard"] == (np.roll(records["frame"], 1) - run.flashed.hop) & protocol.COUNTER_MASK
    pulls = stretches(host == "unplugged")
    in_stream = sum(up_to_date[hops[0]] and not up_to_date[hops[2:]].any() for hops in pulls)
    streamed = np.concatenate([hops[_RECONNECTING_HOPS:] for hops in stretches(host == "streams")])
    missed = (~up_to_date[streamed]).sum()
    return {
        f"the cable pulled {len(pulls)} times, {in_stream} of them in mid-stream": in_stream == len(pulls) > 0,
        f"a host that is back gets every hop's samples: {missed} of {len(streamed)} missed": missed == 0,
        "USB never held up the main loop": not records["blocked"].any(),
    }


def _learn_on_the_computer(run: Run, lesson: np.ndarray) -> emgbit.Model | None:
    """What `emgbit learn` makes of the takes in these hops, if anything."""
    model, hop, takes = run.flashed, run.flashed.hop, []
    for number, label in enumerate(model.labels):
        cued = lesson[run.records["cue"][lesson] == protocol.CUE_CONTRACT + number]
        if len(cued):
            start = run.ends[cued[0]] - (LEAD_HOPS + 1) * hop
            prompt = (LEAD_HOPS * hop, (LEAD_HOPS + HOLD_HOPS) * hop)
            codes = run.codes(start, start + TAKE_HOPS * hop)
            takes.append(emgbit.Recording(codes, model.rate, label, "1", prompt=prompt))
    if not takes:
        return None
    # The command wants a recording of every label, but like a board it learns rest from the takes.
    takes.append(emgbit.Recording(takes[0].samples[-model.rate :], model.rate, model.rest, "1"))
    with tempfile.TemporaryDirectory() as folder:
        save_session(takes, Path(folder, "takes"))
        output = Path(folder, "learnt.emgb")
        options = ["-o", str(output), "--mains", str(MAINS), "--movements", ",".join(model.labels)]
        options += ["--unlock", ",".join(KEY)]
        command = [sys.executable, "-m", "emgbit", "learn", f"{folder}/takes", *options]
        failed = subprocess.run(command, capture_output=True).returncode
        return None if failed else emgbit.load_model(output)


def check_lessons(run: Run) -> Checks:
    cues = run.records["cue"]
    lessons = [hops for hops in stretches(cues != 0) if (cues[hops] < protocol.CUE_BUSY).any()]
    equal, left_out = 0, []
    for hops in lessons:
        expected, in_use = _learn_on_the_computer(run, hops), run.models[run.records["model"][hops[-1]]]
        equal += bool(expected and expected.board_bytes() == in_use.board_bytes())
        left_out.append(in_use.tables.left_out)
    lost = [hour % 2 << LOST_CHANNEL for hour in range(len(lessons))]
    return {
        f"{len(lessons)} lessons, {equal} with the model of `emgbit learn`": (
            equal == len(lessons) >= int(run.hours + 0.5)
        ),
        f"{np.count_nonzero(left_out)} of them left a lead out, and {np.count_nonzero(lost)} had lost it": (
            left_out == lost
        ),
    }


def _idle_minutes(run: Run) -> np.ndarray:
    """The records that end a minute of an idle host. At other times the link's queue may hold 3 KiB."""
    minutes = run.records[run.records["heap"] > 0][HOST.index("idles") :: len(HOST)]
    return minutes[minutes["cue"] == 0]


def check_heap(run: Run) -> Checks:
    """From the first lesson on, since the learner's code stays loaded."""
    minutes = _idle_minutes(run)
    heap, is_learnt = minutes["heap"].astype(int), minutes["model"] != run.flashed.checksum
    is_whole = np.array([not run.models[checksum].tables.left_out for checksum in minutes["model"]])  # so of one size
    learnt, restored = heap[is_learnt & is_whole], heap[~is_learnt & (np.cumsum(is_learnt) > 0)]
    if len(learnt) < 2:
        return {"too little time with a learnt model to measure the heap": False}
    first = run.models[minutes["model"][is_learnt][0]]
    untaught = run_firmware(first, run.script, (HOST.index("idles") + 1.5) / 60, load_learner=True)
    growths = {
        "after a lesson, against a board flashed with its model": learnt[0] - _idle_minutes(untaught)["heap"][0],
        "from then to the last learnt model": learnt[-1] - learnt[0],
    }
    if len(restored) > 1:
        growths["with the flashed model brought back"] = restored[-1] - restored[0]
    return {f"heap {growth:+d} bytes {when}": growth <= _HEAP_SLACK for when, growth in growths.items()}


ALL = (
    check_sampling,
    check_decisions,
    check_safe_state,
    check_lock,
    check_following,
    check_usb,
    check_lessons,
    check_heap,
)
