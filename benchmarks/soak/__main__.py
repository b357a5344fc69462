"""A day of synthetic signal through the whole firmware, in desktop MicroPython on a fake RP2040.

The wearer unlocks the hand, uses it, and lets it lock again. Leads come off, the clocks and counters wrap, and the ring
and the ADC's FIFO overflow. The host hangs, sends noise, and is unplugged while it streams. Each hour the board learns,
every second time with a lead lost, and the flashed model is later brought back. Every decision must equal the
reference's for the model in use, and the heap must stay flat.
"""

import argparse
import sys
import time

from benchmarks.soak import checks
from benchmarks.soak.run import run_firmware
from benchmarks.soak.script import rehearse


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hours", type=float, default=24)
    hours = parser.parse_args().hours
    if hours < 0.5:
        parser.error("--hours must be 0.5 or more, for a lesson and for the heap to be compared after it")
    model, script = rehearse()
    began = time.monotonic()
    run = run_firmware(model, script, hours)
    speed = hours * 3600 / (time.monotonic() - began)
    found = {text: passed for check in checks.ALL for text, passed in check(run).items()}
    found[f"{speed:.0f} times faster than real time"] = speed > 1
    for text, passed in found.items():
        print(f"{'ok    ' if passed else 'FAILED'} {text}")
    return 0 if all(found.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
