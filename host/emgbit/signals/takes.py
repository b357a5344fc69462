"""Recordings that are parts of one take, and so no repetitions of each other."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from emgbit.common import log
from emgbit.common.text import listed
from emgbit.recordings import Recording
from emgbit.recordings.recording import ASSUMED_RATE, POSE_WIDTHS, origin_of

_CHANNEL = r"(?:ch|chan|channel|electrode|sensor)[ _-]?\d+"
_SAVING_S = 0.3  # between one file and the next; nobody rests and contracts again so soon
_SAVING_FRAMES = 5  # where clocks start again for some files, so that two may meet by chance
_SAME_ROWS = 32


class Take(NamedTuple):
    recording: Recording
    files: int = 1
    evidence: str = ""  # that those files are one recording


class _Link(NamedTuple):
    after: int
    overlap: int = 0  # frames that both hold
    evidence: str = ""


def with_channels_joined(recordings: list[Recording]) -> list[Recording]:
    """Files of one channel are one take if their paths differ only in a channel's number, or in their column's name."""
    if any(each.channels > 1 or not each.origin for each in recordings):
        return recordings
    # A column that is named after its movement or its take does not come again with the next movement.
    uses = Counter(title for title, _ in {(t, each.label) for each in recordings for t in origin_of(each).channels})
    titles = sorted(title for title in uses if uses[title] > 1 and not title.startswith("column "))
    named = "|".join([_CHANNEL, *(rf"{re.escape(title)}(?![a-z\d])" for title in titles if len(titles) > 1)])
    channel = re.compile(rf"(?<![a-z])(?:{named})", re.IGNORECASE)
    takes = defaultdict(list)
    for each in recordings:
        takes[each.label, channel.sub("", each.name), each.first_frame].append(each)
    sets = {tuple(tuple(channel.findall(each.name)) for each in take) for take in takes.values()}
    in_step = all(min(each.frames for each in take) > 0.9 * max(e.frames for e in take) for take in takes.values())
    if len(sets) == 1 and len(takes) < len(recordings) and in_step:
        first = [each.name for each in next(iter(takes.values()))]
        log.warning("%s: these files name different channels, so each such set is read as one take", listed(first))
        return [_side_by_side(take) for take in takes.values()]
    if len(takes) < len(recordings) or len(titles) > 1:
        log.warning(
            "%s: the files name different channels, but do not make whole sets, so they count as repetitions of one "
            "channel and the figures mean little; save each take as one file with a column for each channel",
            recordings[0].name,
        )
    return recordings


def _side_by_side(take: list[Recording]) -> Recording:
    frames = min(each.frames for each in take)
    samples = np.hstack([each.samples[:frames] for each in take])
    return replace(take[0].cut(0, frames), samples=samples, origin=replace(origin_of(take[0]), channels=(), units=()))


def whole_takes(recordings: Sequence[Recording]) -> list[Take]:
    """Put together the halves that a short gap parted, and files that continue or overlap one another."""
    links, takes = _links(recordings), []
    later = {link.after for link in links.values()}
    for number in (number for number in range(len(recordings)) if number not in later):
        pieces, evidence = [recordings[number]], []
        while link := links.get(number):
            number, after = link.after, recordings[link.after]
            evidence += [link.evidence] * bool(link.evidence)
            pieces += [after.cut(link.overlap, after.frames)] if link.overlap < after.frames else []
        takes.append(Take(concatenated(pieces), len(evidence) + 1, next(iter(evidence), "")))
    return takes


def concatenated(pieces: Sequence[Recording]) -> Recording:
    if len(pieces) == 1:
        return pieces[0]
    fields = [field for field in ("samples", *POSE_WIDTHS) if all(getattr(each, field) is not None for each in pieces)]
    arrays: dict = dict.fromkeys(POSE_WIDTHS)
    arrays |= {field: np.concatenate([getattr(piece, field) for piece in pieces]) for field in fields}
    return replace(pieces[0], prompt=None, **arrays)


def _links(recordings: Sequence[Recording]) -> dict[int, _Link]:
    """For each recording that another goes on from, that one. `emgbit record` makes a file for each contraction."""
    by_label, ends = defaultdict(list), Counter[str]()
    for number, each in enumerate(recordings):
        ends[each.name] = max(ends[each.name], each.frames_before + each.frames)
        if each.origin and not (each.adc_codes or each.prompt):
            by_label[each.label, each.channels].append(number)
    links: dict[int, _Link] = {}
    for numbers in by_label.values():
        clocks = {recordings[n].name: clock for n in numbers if (clock := origin_of(recordings[n]).clock)}
        spans = sorted((clock.first, clock.last) for clock in clocks.values())
        one_clock = all(before[1] <= after[0] for before, after in pairwise(spans))
        if one_clock and all(recordings[n].name in clocks for n in numbers):  # the names may be in any order
            numbers.sort(key=lambda n: clocks[recordings[n].name].first)
        for number, following in pairwise(numbers):
            before, after = recordings[number], recordings[following]
            if after.resumes(before):
                links[number] = _Link(following)
            elif before.name == after.name or after.frames_before:
                continue
            elif before.frames_before + before.frames == ends[before.name] and _runs_on(before, after, one_clock):
                links[number] = _Link(following, 0, f"`{clocks[after.name].name}` runs on from file to file")
            elif overlap := _overlap(before, after):
                links[number] = _Link(following, overlap, "the same rows are in one file and the next")
    return links


def _runs_on(before: Recording, after: Recording, one_clock: bool) -> bool:
    ended, began = origin_of(before).clock, origin_of(after).clock
    if not (ended and began):
        return False
    steps = (began.first - ended.last) / ended.step
    if ended.counts:  # it may wrap, and so be anywhere
        return steps == 1
    return 0 <= steps <= (_SAVING_S * (before.rate or ASSUMED_RATE) if one_clock else _SAVING_FRAMES)


def _overlap(before: Recording, after: Recording) -> int:
    """How many of the first frames of `after` are in `before`, as in a copy or a sliding window."""
    start = after.samples[:_SAME_ROWS]
    if len(np.unique(start)) < _SAME_ROWS // 4:  # so quiet a signal may repeat by chance
        return 0
    rows = np.arange(max(before.frames - len(start) + 1, 0))
    for offset, row in enumerate(start):
        rows = rows[(before.samples[rows + offset] == row).all(axis=1)]
    count = min(before.frames - int(rows[0]), after.frames) if len(rows) else 0
    return count if count and np.array_equal(before.samples[rows[0] :][:count], after.samples[:count]) else 0
