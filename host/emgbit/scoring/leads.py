"""Telling the user what the chain found wrong with the leads of a recording."""

import numpy as np

from emgbit.common import log
from emgbit.model import Model
from emgbit.reference import Windows
from emgbit.signals.sources import Signal


def warn_of_leads(model: Model, signal: Signal, windows: Windows) -> None:
    for channel, pick in enumerate(model.input_format.channels):
        if len(floating := np.flatnonzero(windows.floating >> channel & 1)):
            log.warning(
                "%s: channel %d floats from sample %d, so %d windows have no label; check its electrodes and lead",
                signal.recording.name,
                pick + 1,
                signal.frames_before + windows.sample[floating[0]],
                len(floating),
            )
        elif 2 * np.sum(windows.reversed >> channel & 1) > len(windows.reversed):
            log.info(
                "%s: channel %d's leads seem reversed since training; allowed for", signal.recording.name, pick + 1
            )
