"""`check`: record rest and a maximum contraction, and judge each channel."""

import numpy as np

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.link.messages import Samples
from emgbit.live.prompts import Cue, Prompter, clipped
from emgbit.signals.quality import ChannelQuality, diagnose

_READY_S, _HOLD_S, _LEAD_IN_S = 3, 3, 0.5
_SHORTEST_S = 1  # of unbroken signal, to tell hum from its neighbouring frequencies


def check_signals(prompter: Prompter, envelope: bool | None = None) -> list[ChannelQuality]:
    relax, tense = "Let the arm lie still and limp.", "Make a fist and stiffen the wrist, as hard as is comfortable."
    prompter.relax(Cue("Get ready to relax", detail=relax, progress="1 of 2"), _READY_S)
    rest = _record(prompter, Cue("Relax", True, relax, "1 of 2"))
    prompter.relax(Cue("Get ready to contract", detail=tense, progress="2 of 2", movement="grip"), _READY_S)
    if prompter.connection.arm:
        prompter.connection.arm.tense(_LEAD_IN_S, _HOLD_S)
    contraction = _record(prompter, Cue("Contract", True, tense, "2 of 2", movement="grip"))
    return diagnose(rest, contraction, prompter.connection.rate, envelope, prompter.connection.description.rails)


def _record(prompter: Prompter, cue: Cue) -> np.ndarray:
    """The longest stretch without a gap, since a splice would look like noise and smear the hum."""
    connection = prompter.connection
    stretches: list[list[Samples]] = []
    start = connection.frame + round(_LEAD_IN_S * connection.rate)  # the wearer needs time to react
    stop = start + _HOLD_S * connection.rate
    for samples in clipped(prompter.show(cue, (stop - connection.frame) / connection.rate), start, stop):
        if not stretches or stretches[-1][-1].end != samples.frame:
            stretches.append([])
        stretches[-1].append(samples)
    longest = max(stretches, key=lambda blocks: blocks[-1].end - blocks[0].frame, default=[])
    if not longest or longest[-1].end - longest[0].frame < _SHORTEST_S * connection.rate:
        raise EmgbitError(f"{connection.name}: too many frames are lost to judge the signal; try another USB cable")
    if len(stretches) > 1:
        log.warning("%s: frames were lost, so only the longest unbroken stretch is judged", connection.name)
    return np.vstack([samples.codes for samples in longest])
