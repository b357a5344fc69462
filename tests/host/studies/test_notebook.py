"""The public API, as a notebook uses and misuses it."""

import csv
import functools
import io
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score

import emgbit
from emgbit.flashing.staging import stage
from emgbit.signals.synthetic import save_session

QUICK = {"features": "A", "classifier": "lda", "augment": False}


def arrays(recordings):
    return [each.samples for each in recordings], [each.label for each in recordings]


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", Path(__file__).parents[3].joinpath("docs/python.md").read_text(), re.S)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(blocks), names)
    assert emgbit.load_model("hand.emgb").checksum == names["classifier"].model_.checksum


def test_a_classifier_keeps_the_type_of_labels_and_saves_what_train_makes(sessions, tmp_path):
    (training, names), (test, _) = map(arrays, sessions)
    numbers = [10 - names.index(name) for name in names]
    classifier = emgbit.Classifier(rate=1000, **QUICK).fit(np.stack(training), numbers)
    ragged = [each[: 1000 + 100 * at] for at, each in enumerate(test)]
    assert pickle.loads(pickle.dumps(classifier)).predict(ragged).tolist() == [10, 9, 8, 7, 6, 5]
    assert classifier.score(test, [10, 9, 8, 5, 5, 5]) == pytest.approx(4 / 6)
    classifier.save(tmp_path / "m.emgb")
    same = emgbit.train([emgbit.Recording(x, 1000, y) for x, y in zip(training, numbers, strict=True)], **QUICK)
    assert stage("xiao_rp2040", emgbit.load_model(tmp_path / "m.emgb")).files["model.emgb"] == same.board_bytes()
    with pytest.raises(emgbit.EmgbitError, match="array 1: is shorter than one window"):
        classifier.predict([test[0], test[1][:100]])
    copy = clone(classifier)
    assert copy.get_params() == {"rate": 1000, **QUICK}
    with pytest.raises(NotFittedError):
        copy.predict(test)


def test_cross_validation_and_a_grid_search(sessions):
    X, y = arrays(sessions[0])
    classifier = emgbit.Classifier(rate=1000, **QUICK)
    assert cross_val_score(classifier, X, y, cv=3, error_score="raise").min() > 0.8
    search = GridSearchCV(
        classifier, {"channels": [[1], "1-4"], "segments": np.arange(1, 2)}, cv=2, error_score="raise"
    ).fit(X, y)
    assert (search.best_params_["channels"], search.best_estimator_.model_.channels) == ("1-4", 4)


def test_arrays_and_paths_stand_in_for_recordings_and_models(model, model_file, sessions, tmp_path):
    grip = sessions[1][-1]
    (expected,) = emgbit.classify(model, grip)
    for given in (grip.samples, grip.samples.tolist(), [grip.samples], grip.samples[None], iter([grip.samples])):
        (decisions,) = emgbit.classify(str(model_file), given)
        assert (decisions.scores == expected.scores).all()
    assert len(emgbit.classify(model, grip.samples, rate=2000)[0].raw) < 0.6 * len(expected.raw)
    assert emgbit.evaluate(model_file, sessions[1]) == emgbit.evaluate(model, sessions[1])
    assert emgbit.verify(model_file, grip.samples).frames == grip.frames
    assert emgbit.adapt(model_file, sessions[1]).labels == model.labels
    assert emgbit.export(model_file, tmp_path, format="c")[0].exists()


def test_the_feature_table_is_the_commands(cli, model_file, sessions, tmp_path):
    save_session(sessions[1][:2], tmp_path)
    header, *rows = csv.reader(io.StringIO(cli("features", tmp_path, "--model", model_file).stdout))
    table = emgbit.feature_table(tmp_path, model=model_file)
    assert list(table) == header
    assert table["label"].tolist() == [row[1] for row in rows]
    np.testing.assert_allclose(table[header[-1]], [float(row[-1]) for row in rows], rtol=1e-6)
    bare = emgbit.feature_table(sessions[1][0].samples, rate=1000, features=["rms"], channels="2")
    assert (len(bare), bare["sample"][:2].tolist(), bare["label"][0]) == (5, [200, 250], None)


def test_compare_and_the_report(model_file, sessions, tmp_path):
    result = emgbit.compare(sessions[0], presets="trio", feature_sets=["zc", "rms"])
    assert [(each.name, len(each.accuracies)) for each in result.methods] == [("zc", 3), ("rms", 3)]
    assert result.paired_tests[0].difference == pytest.approx(result.methods[0].accuracy - result.methods[1].accuracy)
    save_session(sessions[1], tmp_path / "test")
    emgbit.write_report(tmp_path / "report.html", model_file, tmp_path / "test", trained_on=False)
    assert "supination" in (tmp_path / "report.html").read_text(encoding="utf-8")


ODD_VALUES = [
    None,
    3,
    -1,
    2.5,
    float("nan"),
    "x",
    "",
    b"x",
    object(),
    [],
    [None],
    {"a": 1},
    np.zeros(3),
    np.zeros((3, 3)),
]


def calls(model, recordings):
    """Each public function, with good arguments, and the keywords that it also takes."""
    reading, table = ["pattern", "rate"], ["label_column", "time_column", "frames_per_row"]
    given = {"model": model, "recordings": recordings}
    X, y = arrays(recordings)
    training = ["channels", "preset", "board", "poses", "movements", "drop", "rename", "merge", "rest", "posture"]
    training += ["mains", "reject", "c", "window_ms", "kernel", "votes"]
    return [
        (emgbit.train, {"recordings": recordings, **QUICK}, [*reading, *table, *training]),
        (emgbit.classify, given, ["rate"]),
        (emgbit.evaluate, given, reading),
        (emgbit.adapt, given, reading),
        (emgbit.verify, given, ["on", "engine", "rate"]),
        (emgbit.export, {"model": model, "folder": "out", "format": "c"}, []),
        (emgbit.load_model, {"path": "none"}, []),
        (model.save, {"path": "saved"}, []),
        (emgbit.read_recordings, {"path": "none"}, ["rate", *table]),
        (emgbit.read_labelled, {"path": "none"}, [*reading, *table]),
        (emgbit.feature_table, {"recordings": recordings}, ["model", "preset", "features", "mains", "channels"]),
        (emgbit.compare, {"recordings": recordings, "presets": "trio"}, ["feature_sets", "split", "folds", "test"]),
        (functools.partial(emgbit.write_report, trained_on=False), {"path": "r.html", **given}, []),
        (emgbit.Wearer, {}, ["seed", "rate", "channels", "mains", "movements"]),
        (emgbit.Wearer().session, {"repetitions": 1, "seconds": 0.1}, []),
        (emgbit.Wearer().codes, {"movement": "rest", "frames": 1}, ["effort"]),
        (emgbit.Recording, {"samples": X[0]}, ["rate", "label", "mains", "orientation", "prompt"]),
        (emgbit.Classifier(1000, **QUICK).fit, {"X": X, "y": y}, ["groups"]),
    ]


def test_no_odd_argument_gives_anything_but_one_line_of_emgbit_error(model, sessions, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    escaped = []
    for function, good, others in calls(model, [each.cut(0, 600) for each in sessions[1][:2]]):
        for name in (*good, *others):
            for value in ODD_VALUES:
                if (name == "on" and isinstance(value, str)) or (name in others and value is None):
                    continue  # any string may name a serial port
                try:
                    function(**good | {name: value})
                except Exception as error:
                    if not isinstance(error, emgbit.EmgbitError) or "\n" in str(error):
                        escaped.append(f"{function}({name}={value!r}): {error!r:.90}")
    assert not escaped, "\n".join(escaped)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model, some: emgbit.classify(some, model), "model cannot be this list"),
        (lambda model, some: emgbit.classify(model, some[0].samples[:, 0]), "give frames x channels"),
        (lambda model, some: emgbit.classify(model, some, rte=1), "unexpected keyword argument 'rte'"),
        (lambda model, some: emgbit.evaluate(model, some[0].samples), "array: has no label"),
        (lambda model, some: emgbit.train(some, kernl="rbf"), "no training option 'kernl'"),
        (lambda model, some: emgbit.train(some, rate="1000"), "rate cannot be '1000'; give a number"),
        (lambda model, some: emgbit.Recording(some[0].samples, prompt=(0.5, 2)), "where it starts and stops"),
        (lambda model, some: emgbit.Recording(some[0].samples, mains=[50]), "mains cannot be this list"),
        (lambda model, some: emgbit.read_labelled(".", colum=1), "no option 'colum'"),
        (lambda model, some: emgbit.Classifier(1000).fit(some[0].samples, range(2000)), "X holds 1 recording"),
        (lambda model, some: emgbit.Classifier(drop="grip").fit(some, range(6)), "change y"),
    ],
)
def test_the_error_names_the_cause(call, cause, model, sessions):
    with pytest.raises(emgbit.EmgbitError, match=cause):
        call(model, sessions[1])
