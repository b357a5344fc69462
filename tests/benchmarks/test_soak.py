"""Half an hour of the soak passes, and its checks of the lock and the leads fail when the record is spoilt."""

from dataclasses import replace

import pytest

from benchmarks.soak import checks
from benchmarks.soak.run import run_firmware
from benchmarks.soak.script import rehearse
from emgbit_shared.protocol import LOCKED, NO_MOVEMENT, SAFE


@pytest.fixture(scope="module")
def run():
    return run_firmware(*rehearse(), hours=0.5)


def failures(check, run):
    return [text for text, passed in check(run).items() if not passed]


def spoilt(run, frames, **fields):
    records = run.records.copy()
    for name, value in fields.items():
        records[name][run.during(frames) & (records["cue"] == 0)] = value
    return replace(run, records=records)


@pytest.mark.parametrize("check", checks.ALL)
def test_the_firmware_passes(run, check):
    assert not failures(check, run)


def test_a_lock_that_stays_shut_stays_open_or_lets_the_servo_move_is_found(run):
    opened, locked = run.script.unlocked[0].open[:2000], run.script.locked[0][1000:2000]
    for frames, fields, text in (
        (opened, {"shown": LOCKED}, "after it were locked"),
        (locked, {"shown": NO_MOVEMENT}, "not locked after idleness"),
        (locked, {"servo": 1234}, "the servo moved"),
    ):
        assert any(text in each for each in failures(checks.check_lock, spoilt(run, frames, **fields)))


def test_a_lead_that_is_missed_or_never_trusted_again_is_found(run):
    for kind, _, frames in run.script.faults:
        (missed,) = failures(checks.check_safe_state, spoilt(run, frames, servo=1500))
        assert kind in missed
        after = range(frames.stop, frames.stop + 2000)
        (lasting,) = failures(checks.check_safe_state, spoilt(run, after, shown=SAFE, servo=0))
        assert "without cause" in lasting
