"""Labels for EMG from a hand tracker's bone vectors, recorded beside it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation
from sklearn.svm import SVC

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.recordings import Recording

_POSES_A_SECOND = 20
_POSES_PER_LABEL = 500
_SHORTEST_HOLD_S = 0.5  # anything shorter is the hand on its way to another pose


def label_by_pose(recordings: Sequence[Recording], poses: Sequence[Recording]) -> list[Recording]:
    """Cut recordings into held poses, labelled by an SVM that learns them from the labelled `poses`."""
    examples: dict[str | None, list[np.ndarray]] = {}
    for pose in poses:
        examples.setdefault(pose.label, []).append(in_palm_frame(pose, 1))
    if len(examples) < 2:
        raise EmgbitError(f"{poses[0].name}: --poses has only one pose; give at least two")
    groups = [np.vstack(parts) for parts in examples.values()]
    groups = [group[:: len(group) // _POSES_PER_LABEL + 1] for group in groups]
    svm = SVC(C=10).fit(np.vstack(groups), np.repeat(np.arange(len(groups)), [len(group) for group in groups]))

    names, pieces = list(examples), []
    for recording in recordings:
        if recording.rate is None:
            raise EmgbitError(f"{recording.name}: the sampling rate is not stated; give it with --rate HZ")
        step = max(round(recording.rate / _POSES_A_SECOND), 1)
        said = svm.predict(in_palm_frame(recording, step))
        edges = [0, *(np.flatnonzero(np.diff(said)) + 1).tolist(), len(said)]
        for start, stop in pairwise(edges):
            if (stop - start) * step >= _SHORTEST_HOLD_S * recording.rate:
                piece = recording.cut(start * step, stop * step)
                pieces.append(replace(piece, label=names[said[start]], repetition=None))
    if not pieces:
        raise EmgbitError(f"{recordings[0].name}: no pose is held for {_SHORTEST_HOLD_S} s; hold each for longer")
    kept = sum(piece.frames for piece in pieces) / sum(recording.frames for recording in recordings)
    log.info(
        "%d held poses are model-labelled from the tracker; %.0f %% of frames lie between",
        len(pieces),
        100 - 100 * kept,
    )
    return pieces


def in_palm_frame(recording: Recording, step: int) -> np.ndarray:
    """Twenty unit vectors for every `step`-th frame. With no palm columns, they are already in its frame."""
    if recording.bones is None:
        raise EmgbitError(f"{recording.name}: has no bone vectors; --poses needs the columns bone1_x to bone20_z")
    bones = recording.bones[::step].astype(float).reshape(-1, 20, 3)
    if recording.palm is not None:
        palm = recording.palm[::step]
        if not palm.any(axis=1).all():
            frame = step * int(palm.any(axis=1).argmin())
            raise EmgbitError(
                f"{recording.place(frame)}: the palm's quaternion is zero; cut out where tracking was lost"
            )
        bones = bones @ Rotation.from_quat(palm[:, [1, 2, 3, 0]]).as_matrix()
    # A tracker gives the thumb's missing metacarpal as zero.
    return (bones / np.maximum(np.linalg.norm(bones, axis=2, keepdims=True), 1e-9)).reshape(-1, 60)
