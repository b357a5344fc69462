"""The board's learner, run on the computer with the synthetic wearer's gestures."""

import io
from dataclasses import replace

import numpy as np
import pytest

import emgbit
from emgbit import EmgbitError
from emgbit.model.bounds import prove
from emgbit.model.tables import Tables
from emgbit.reference.network import infer
from emgbit.signals.synthetic import save_session
from emgbit.training import learning
from emgbit.training.learning import NotLearntError, learn
from emgbit_shared.learning import arithmetic
from emgbit_shared.learning.statistics import Statistics
from emgbit_shared.model import read_model
from emgbit_shared.writer import write_model


def sitting(seed=3, **wearer):
    return emgbit.Wearer(seed, **wearer).gestures(1)


def played(model, wearer, movement, effort=1.0):
    codes = np.vstack([wearer.codes(each, 2 * wearer.rate, effort) for each in ("rest", movement, "rest")])
    return emgbit.classify(model, emgbit.Recording(codes, wearer.rate))[0]


def changed(recordings, labels, change):
    return [replace(each, samples=change(each.samples)) if each.label in labels else each for each in recordings]


@pytest.mark.parametrize(
    ("mains", "told", "rate", "channels"), [(50, 50, 1000, 4), (60, None, 500, 3), (50, 50, 1000, 8)]
)
def test_one_contraction_of_each_movement_is_enough(mains, told, rate, channels):
    wearer = emgbit.Wearer(3, mains=mains, rate=rate, channels=channels)
    model = learn(wearer.gestures(1), mains=told)
    prove(model.tables)
    for movement in wearer.movements[1:]:
        assert set(played(model, wearer, movement).label) - {None, "rest"} == {movement}


def test_each_centre_lies_among_the_windows_of_its_movement():
    wearer = emgbit.Wearer(3)
    model = learn(wearer.gestures(1))
    for number, label in enumerate(model.labels):
        windows = emgbit.reference.run(model, wearer.codes(label, 3000))
        distances = infer(model.tables, windows.features[10:])[:, model.tables.distances_at + number]
        assert np.median(distances) / 8 < 3 * len(model.labels), "a class varies by about 1 along each direction"


def test_no_window_of_a_take_is_learnt_both_as_its_movement_and_as_rest(monkeypatch):
    takes, add = [], Statistics.add

    def noting(self, windows, groups):
        takes.append([set(places) for _, places in groups])
        return add(self, windows, groups)

    monkeypatch.setattr(Statistics, "add", noting)
    learn(sitting())
    assert len(takes) == 5
    assert all(moving and resting and not moving & resting for moving, resting in takes)


def test_amplifiers_that_settle_as_a_recording_begins_cost_no_lead():
    def from_the_rail(codes):
        return np.vstack([0 * codes[:300], codes[300:]])

    assert not learn(changed(sitting(), ["grip"], from_the_rail)).tables.left_out


def test_effort_spans_the_range_that_was_shown():
    wearer = emgbit.Wearer(3)
    model = learn(wearer.gestures(1))
    weak, strong = (played(model, wearer, "grip", effort).effort.max() for effort in (0.7, 1.4))
    assert 0 < weak < strong


def test_the_hosts_faster_dot_product_changes_nothing(monkeypatch):
    fast = learn(sitting())
    monkeypatch.setattr(learning, "_dot", arithmetic.dot)
    assert learn(sitting()).to_bytes() == fast.to_bytes()


def test_what_a_board_writes_is_the_same_model():
    model, stream = learn(sitting()), io.BytesIO()
    write_model(read_model(io.BytesIO(model.board_bytes())), stream.write)
    assert Tables.of(read_model(io.BytesIO(stream.getvalue()))).encode() == model.tables.encode()


@pytest.mark.parametrize("seed", range(4))
def test_a_movement_that_was_not_made_is_named(seed):
    wearer = emgbit.Wearer(seed)
    idle = changed(wearer.gestures(1), ["grip"], lambda codes: wearer.codes("rest", len(codes)))
    with pytest.raises(NotLearntError, match="'grip' cannot be told from rest"):
        learn(idle)


def test_a_wearer_who_does_nothing_is_not_blamed_on_a_lead():
    wearer = emgbit.Wearer(3)
    idle = changed(wearer.gestures(1), wearer.movements, lambda codes: wearer.codes("rest", len(codes)))
    with pytest.raises(NotLearntError, match="cannot be told from rest"):
        learn(idle)


@pytest.mark.parametrize("seed", range(4))
def test_one_movement_made_under_two_names_is_noticed(seed):
    wearer = emgbit.Wearer(seed)
    first, second = wearer.gestures(1), wearer.gestures(1)
    with pytest.raises(NotLearntError, match="'flexion' and 'grip' cannot be told apart"):
        learn(changed(first, ["grip"], lambda _: second[1].samples))


def test_an_earlier_contraction_stands_in_for_a_missed_one():
    wearer = emgbit.Wearer(3)
    good = wearer.gestures(1)
    (missed,) = (replace(each, samples=wearer.codes("rest", each.frames)) for each in good if each.label == "grip")
    again = replace(missed, name="again")
    assert learn([*good, again]).labels == learn(good).labels


def test_an_arm_that_only_settles_is_no_contraction():
    wearer = emgbit.Wearer(3)

    def settling(codes):
        rest = wearer.codes("rest", len(codes)) - 2048.0
        return np.rint(2048 + rest * np.geomspace(2.5, 1, len(codes))[:, None]).astype(codes.dtype)

    with pytest.raises(NotLearntError, match="'grip' cannot be told from rest"):
        learn(changed(wearer.gestures(1), ["grip"], settling))


def test_a_weak_contraction_that_begins_before_its_cue_counts():
    wearer = emgbit.Wearer(3)
    early = np.vstack([wearer.codes("grip", 4000, 0.06), wearer.codes("rest", 1500)])
    assert learn(changed(wearer.gestures(1), ["grip"], lambda _: early), movements=["rest", "grip"])


def unplugged(channels, hum, noise, middle=2048):
    def off(codes):
        pickup = hum * np.sin(np.arange(len(codes)) * 2 * np.pi * 0.05005)
        codes = codes.copy()
        for channel in channels:
            codes[:, channel] = np.rint(middle + pickup + np.random.default_rng(channel).normal(0, noise, len(codes)))
        return codes

    return off


@pytest.mark.parametrize("labels", [["flexion"], ["supination", "grip"], emgbit.Wearer().movements])
@pytest.mark.parametrize("fault", [(500, 1), (0, 1), (0, 0), (0, 3, 4080)], ids=["hum", "noise", "flat", "rail"])
def test_a_lead_that_is_off_is_left_out_and_named(labels, fault, caplog):
    model = learn(changed(sitting(), labels, unplugged([2], *fault)))
    assert model.tables.left_out == 0b100 and "does without channel 3" in caplog.text
    prove(model.tables)
    codes = np.vstack([emgbit.Wearer(3).codes(each, 1500) for each in ("rest", "grip", "rest")])
    sound, spoilt = (emgbit.reference.run(model, each) for each in (codes, unplugged([2], 2000, 5)(codes)))
    assert set(sound.label) - {-1, model.tables.rest} == {model.labels.index("grip")}
    assert np.array_equal(sound.level, sound.lead_levels.sum(axis=1))
    for name in ("scores", "level", "label", "effort", "floating", "reversed"):
        assert np.array_equal(getattr(sound, name), getattr(spoilt, name))


def test_two_leads_are_enough_and_one_is_not():
    two, everything = ["rest", "flexion", "extension"], emgbit.Wearer().movements
    assert learn(changed(sitting(), everything, unplugged([1, 3], 0, 1)), movements=two).tables.left_out == 0b1010
    with pytest.raises(NotLearntError, match="channel 2 shows no muscle"):
        learn(changed(sitting(), everything, unplugged([1, 2, 3], 0, 1)), movements=two)


def test_hum_on_every_lead_leaves_none_out():
    def humming(codes):
        return np.rint(codes + 300 * np.sin(np.arange(len(codes)) * 2 * np.pi * 0.05)[:, None]).astype(codes.dtype)

    assert not learn(changed(sitting(), emgbit.Wearer().movements, humming)).tables.left_out


def test_a_learnt_model_watches_its_leads_and_mends_a_reversed_pair():
    model, wearer = learn(sitting()), emgbit.Wearer(3)
    codes = np.vstack([wearer.codes(each, 1000) for each in ("rest", "grip", "flexion", "supination")])
    assert not emgbit.reference.run(model, codes).floating.any()
    for fault in ((500, 1), (0, 1)):
        assert emgbit.reference.run(model, unplugged([2], *fault)(codes)).floating[-1] == 0b100
    codes[:, 0] = 4096 - codes[:, 0]
    assert emgbit.reference.run(model, codes).reversed[-1] == 0b1


def test_a_pattern_far_from_every_movement_moves_nothing():
    noise = np.random.default_rng(0).integers(1500, 2600, (3000, 4)).astype(np.uint16)
    model = learn(sitting())
    windows = emgbit.reference.run(replace(model.tables, leads=[], pairs=[], polarities=[]), noise)
    assert set(windows.raw) - {model.tables.rest} and set(windows.label) <= {-1, model.tables.rest}


def test_a_movement_near_another_needs_more_evidence():
    wearer = emgbit.Wearer(3)
    faint = np.vstack([wearer.codes("rest", 1000), wearer.codes("grip", 3000, 0.08), wearer.codes("rest", 1500)])
    model = learn(changed(wearer.gestures(1), ["grip"], lambda _: faint))
    needed = dict(zip(model.labels, model.tables.evidence[:, 0], strict=True))
    assert needed["grip"] > 1.3 * needed["flexion"]


def test_steady_holds_with_a_take_of_rest_are_learnt_too():
    wearer = emgbit.Wearer(3)
    assert emgbit.evaluate(learn(wearer.session(1)), wearer.session(1)).accuracy > 0.9


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"movements": ["flexion", "grip"]}, "none of flexion, grip is rest"),
        ({"movements": ["rest", "wave"]}, "'wave' is never held"),
        ({"movements": ["rest", "grip", "grip"]}, "different movements"),
        ({"mains": 55}, "--mains cannot be 55"),
    ],
)
def test_what_cannot_be_learnt_is_refused(options, cause):
    with pytest.raises(EmgbitError, match=cause):
        learn(sitting(), **options)


def test_the_command_writes_an_ordinary_model_or_says_why_not(cli, tmp_path):
    save_session(sitting(), tmp_path / "good")
    cli("learn", tmp_path / "good", "-o", tmp_path / "m.emgb", "--movements", "rest,grip,flexion")
    assert emgbit.load_model(tmp_path / "m.emgb").labels == ("rest", "grip", "flexion")
    take = tmp_path / "good/grip/1.csv"
    assert "grip" in cli("classify", tmp_path / "m.emgb", take).stdout.replace(str(take), "")
    cli("verify", tmp_path / "m.emgb", take, "--on", "c")
    cli("export", tmp_path / "m.emgb", "--format", "c", "-o", tmp_path / "c")
    assert "grip" in cli("inspect", tmp_path / "m.emgb").stdout
    save_session(changed(sitting(), ["grip"], lambda _: sitting()[1].samples), tmp_path / "alike")
    done = cli("learn", tmp_path / "alike", "-o", tmp_path / "n.emgb", expect=1)
    assert "cannot be told apart" in done.stderr and not (tmp_path / "n.emgb").exists()
