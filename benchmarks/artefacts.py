"""The effect of cardiac reduction, posture correction and tracker labels, on synthetic signals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

import emgbit
from emgbit import Recording, Wearer
from emgbit.recordings.codes import as_codes
from emgbit.reference import Reference
from emgbit.signals.synthetic import MOVEMENTS
from emgbit.training.hand_tracker import label_by_pose

RATE = 1000
HOLD_FRAMES = 2000


def _with_heartbeat(recording: Recording, random: np.random.Generator) -> Recording:
    """Adds a QRS-like pulse to each channel, and a fifth channel that carries only it."""
    since_beat = (np.arange(recording.frames) + random.integers(800)) % random.integers(650, 950) - 50
    pulse = -2500 * since_beat / 8 * np.exp(-((since_beat / 8) ** 2))
    heart = 2048 + pulse + random.normal(0, 6, recording.frames)
    muscles = recording.samples + np.outer(pulse, [0.9, 0.6, -0.5, 0.7])
    return replace(recording, samples=as_codes(np.column_stack([muscles, heart])))


def cardiac_effect() -> dict[str, float]:
    wearer, random = Wearer(3), np.random.default_rng(3)
    training, test = ([_with_heartbeat(each, random) for each in wearer.session(count, 2)] for count in (2, 2))
    plain = emgbit.train(training, channels=[1, 2, 3, 4], preset="td4-rbf")
    corrected = emgbit.train(training, cardiac=5, preset="td4-rbf")
    (trace,) = Reference(corrected.tables).feed(test[0].samples)
    before, after = trace.streams[:, :4], trace.streams[:, corrected.note("muscles", list)]
    return {
        "reduction_db": float(10 * np.log10(np.mean(before**2.0) / np.mean(after**2.0))),
        "plain": emgbit.evaluate(plain, test).accuracy,
        "corrected": emgbit.evaluate(corrected, test).accuracy,
    }


def _with_arm(recording: Recording, random: np.random.Generator, swing: float) -> Recording:
    """The arm rises and falls by `swing` radians, and two channels pick up the muscles that hold it."""
    time = np.arange(recording.frames) / RATE
    angle = swing / 2 * (1 + np.sin(2 * np.pi * (random.uniform(0.2, 0.4) * time + random.random())))
    holding = np.outer(np.sin(angle), [230, 30, 20, 170]) * random.standard_normal((recording.frames, 4))
    orientation = np.column_stack([np.cos(angle / 2), np.sin(angle / 2), 0 * angle, 0 * angle])
    return replace(recording, samples=as_codes(recording.samples + holding), orientation=orientation)


def posture_effect() -> dict[str, float]:
    """Movements are trained with the arm hanging, and tested with it swinging."""
    wearer, random = Wearer(4), np.random.default_rng(4)
    training = [_with_arm(each, random, 0) for each in wearer.session(2, 2)]
    arm_only = [_with_arm(Recording(wearer.codes("rest", 8000), RATE, "arm", mains=50), random, 1.5) for _ in range(3)]
    test = [_with_arm(each, random, 1.5) for each in wearer.session(2, 4)]
    plain = emgbit.train(training, preset="iemg")
    corrected = emgbit.train(training + arm_only, preset="iemg", posture="arm")
    return {"plain": emgbit.evaluate(plain, test).accuracy, "corrected": emgbit.evaluate(corrected, test).accuracy}


def tracked(wearer: Wearer, movements: Sequence[str], seed: int, jitter: float = 0.1) -> Recording:
    """One unlabelled recording of `movements` in turn, with a tracker's bones as the palm turns at random."""
    random = np.random.default_rng(seed)
    shapes = np.array([np.random.default_rng(MOVEMENTS.index(name)).normal(size=(20, 3)) for name in movements])
    in_palm = np.repeat(shapes, HOLD_FRAMES, axis=0)
    palm = Rotation.from_rotvec(random.normal(size=3) + np.cumsum(random.normal(0, 0.01, (len(in_palm), 3)), axis=0))
    bones = (in_palm + random.normal(0, jitter, in_palm.shape)) @ palm.as_matrix().swapaxes(1, 2)
    codes = np.vstack([wearer.codes(name, HOLD_FRAMES) for name in movements])
    return Recording(codes, RATE, bones=bones.reshape(-1, 60), palm=palm.as_quat()[:, [3, 0, 1, 2]], mains=50)


def tracker_effect() -> dict[str, float]:
    wearer = Wearer(5)
    poses = [replace(tracked(wearer, [name], seed), label=name) for seed, name in enumerate(MOVEMENTS)]
    script = MOVEMENTS + MOVEMENTS[1::2] + MOVEMENTS[::2]
    session = tracked(wearer, script, 99)
    truth = np.repeat(script, HOLD_FRAMES)
    pieces = label_by_pose([session], poses)
    right = sum(np.sum(truth[each.first_frame :][: each.frames] == each.label) for each in pieces)
    model = emgbit.train(session, poses=poses, preset="iemg")
    return {"agreement": float(right / len(truth)), "accuracy": emgbit.evaluate(model, wearer.session(2, 2)).accuracy}


if __name__ == "__main__":
    for effect in (cardiac_effect, posture_effect, tracker_effect):
        print(f"{effect.__name__} (synthetic):", ", ".join(f"{name} {value:.3f}" for name, value in effect().items()))
