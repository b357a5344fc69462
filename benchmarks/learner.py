"""The time and heap of one whole lesson on the emulated RP2040, with ten synthetic movements. Needs EMGBIT_UF2."""

import numpy as np

import emgbit
from benchmarks.speed_parts.checks import progress
from emgbit.flashing.learning import blank_for
from emgbit.flashing.staging import stage
from emgbit.link.client import Link
from emgbit.targets.emulator import Emulator
from emgbit.targets.running import boot
from emgbit_shared import protocol, sentence
from emgbit_shared.learning.take import HOLD_HOPS

MOVEMENTS = ("rest", *(f"movement {number}" for number in range(1, 11)))
_LONGEST_WAIT_S = 15


def await_cue(board: Emulator, cue: int) -> float:
    """Returns the time at which the UART had sent it. A cue of 0 is the end of the lesson."""

    def latest() -> int | None:
        lines = bytes(board.uart[-2 * sentence.LENGTH :]).split(b"\n")
        found = sentence.parse(lines[-2]) if len(lines) > 1 else None
        return found[2] * (found[1] == protocol.SAFE) if found else None

    if not board.run_until(lambda: latest() == cue, _LONGEST_WAIT_S):
        raise SystemExit(f"the board shows cue {latest()}, and never came to {cue}")
    return board.monotonic()


def main() -> None:
    wearer = emgbit.Wearer(1, movements=MOVEMENTS)
    blank = blank_for(list(MOVEMENTS), wearer.rate, wearer.channels, wearer.mains)
    hold = HOLD_HOPS * blank.hop
    board = boot(stage("xiao_rp2040", None, blank), signal=wearer.codes("rest", hold))
    heaps = {}
    with Link(board, patience=_LONGEST_WAIT_S) as link:
        link.learn()
        for label, movement in enumerate(MOVEMENTS[1:], 1):
            await_cue(board, protocol.CUE_CONTRACT + label)
            board.feed(np.vstack([wearer.codes(movement, hold), wearer.codes("rest", 4 * hold)]))
            heaps[movement] = link.measure().heap_bytes
            progress(f"{movement}: {heaps[movement]:,} B of heap")
        fitting_from = await_cue(board, protocol.CUE_BUSY)
        fitting_s = await_cue(board, protocol.CUE_OUTCOME) - fitting_from
        await_cue(board, 0)
        after = link.measure()
    print(f"From the last take to the new model in use: {fitting_s:.1f} s")
    print(f"Heap during a take: {max(heaps.values()) / 1024:.1f} KiB; afterwards: {after.heap_bytes / 1024:.1f} KiB")
    print(f"Frames lost, outside the takes: {after.lost_frames}")


if __name__ == "__main__":
    main()
