"""The learner's failed checks in words, the same from a board and from `emgbit learn`."""

from collections.abc import Sequence

from emgbit_shared import protocol


def explain(outcome: int, culprits: Sequence[int], labels: Sequence[str]) -> str:
    """Why nothing was learnt, and the remedy. `culprits` are the channel, or the classes, that failed the check."""
    if outcome == protocol.BAD_LEAD:
        return f"channel {culprits[0] + 1} shows no muscle for some or all of the time; check its electrodes and lead"
    names = [repr(labels[number]) for number in culprits]
    if outcome == protocol.NO_CONTRACTION:
        return f"{names[0]} cannot be told from rest; hold it more firmly, for all of its cue"
    return f"{' and '.join(names)} cannot be told apart; make them more distinct, or leave one out"


def channels_of(bits: int) -> tuple[int, ...]:
    return tuple(channel for channel in range(bits.bit_length()) if bits >> channel & 1)


def explain_left_out(channels: Sequence[int]) -> str:
    """The warning for a model that was learnt without these channels. Empty if there are none."""
    named = " and ".join(f"channel {channel + 1}" for channel in channels)
    return named and f"the model does without {named}, whose lead was bad; mend that and learn again for a better one"
