"""Columns that are not channels, recognised or named by an option."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import emgbit
from emgbit.common.errors import EmgbitError
from emgbit.recordings import TableOptions, read_labelled
from emgbit.recordings.files import read_file
from tests.host.recordings.samples import CODES, npy, npz, table

FRAMES = np.arange(600)
RANDOM = np.random.default_rng(2)
NOISE = RANDOM.normal(0, 1, 600).round(3)
BURSTS = (RANDOM.exponential(9, 600) * (FRAMES % 4 == 0)).cumsum()
STEPS = FRAMES // 100 % 2 * 3


def with_column(title, values, position, frames=600):
    rows = [
        [*row[:position], value, *row[position:]] for row, value in zip(CODES.tolist(), values.tolist(), strict=True)
    ]
    names = [*"abcd"[:position], title, *"abcd"[position:]]
    return table(np.array(rows[:frames], object), header=title and ",".join(names))


@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize(
    ("title", "values"),
    [
        (None, BURSTS.round().astype(int)),
        (None, BURSTS.round(2) / 1000),
        (None, FRAMES * 5),
        (None, FRAMES // 10 + 1),
        (None, FRAMES * 0 + 1_700_000_000),
        (None, STEPS),
        ("state", STEPS),
        ("Frame", FRAMES // 20),
        ("pc_time_received", BURSTS),
        ("EMG timestamp", BURSTS),
        ("window_id", FRAMES * 0 + 7),
        ("deviceID", FRAMES % 2),
        ("Accel Channel 0", NOISE),
        ("EMG_Gyro_X_CAL", NOISE),
        ("ax", NOISE),
        ("wrist (deg/s)", NOISE),
    ],
)
def test_what_is_plainly_something_else_is_not_a_channel(save, title, values, position):
    blocks = emgbit.read_recordings(save(with_column(title, values, position, 300)))
    assert_array_equal(np.vstack([block.samples for block in blocks]), CODES[:300])


@pytest.mark.parametrize(
    ("title", "values"),
    [
        *(
            (title, NOISE)
            for title in ("flexor_index", "Add Mag", "Temp L", "Trigger finger", "Rigid", "EMG real time")
        ),
        ("ch5", STEPS),
        (None, FRAMES * 0),
        (None, (FRAMES % 90 == 7) * 1),
    ],
)
def test_a_muscle_or_a_dead_channel_stays_a_channel(read, title, values):
    assert read(with_column(title, values, 4)).channels == 5


@pytest.mark.parametrize(("values", "option"), [(FRAMES * 0 + 2, "--label-column 1"), (FRAMES * 16, "--time-column 1")])
def test_an_ambiguous_column_names_the_option(read, caplog, values, option):
    assert read(with_column(None, values, 0, 200)).channels == 5
    assert option in caplog.text


def test_values_that_only_some_rows_have_are_not_channels(read):
    text = table(CODES, before=lambda n: [n % 256], after=lambda n: [0.1, -0.2, 0.9] * (n % 10 == 8))
    assert_array_equal(read(text).samples, CODES)


@pytest.mark.parametrize("units", ["ms,uV,uV,a.u.,mV,m/s^2", "[ms],[uV],[uV],[-],[mV],[g]", "ms,left,right,up,down,g"])
def test_units_may_have_a_row_of_their_own(read, units):
    recording = read(table(CODES, ",", f"time,ch1,ch2,ch3,ch4,wrist\n{units}", lambda n: [2 * n], lambda n: [NOISE[n]]))
    assert (recording.channels, recording.rate) == (4, 500)


@pytest.mark.parametrize(("suffix", "make"), [("txt", table), ("npy", npy)])
def test_a_numeric_label_is_found_in_every_file_of_a_folder(save, tmp_path, suffix, make):
    save(make(np.column_stack([CODES, STEPS * 0])), f"0.{suffix}")
    save(make(np.column_stack([CODES, STEPS])), f"3.{suffix}")
    pieces = read_labelled(tmp_path, pattern="{label}." + suffix)
    assert [(piece.label, piece.samples.shape) for piece in pieces] == [("0", (600, 4))] + [
        ("0", (100, 4)),
        ("3", (100, 4)),
    ] * 3


def test_a_trigger_does_not_override_the_folders(save, tmp_path, caplog):
    save(with_column(None, STEPS, 4), "fist/1.csv")
    assert [(piece.label, piece.channels) for piece in read_labelled(tmp_path)] == [("fist", 4)]
    assert "give --label-column 5" in caplog.text
    assert {piece.label for piece in read_labelled(tmp_path, label_column=5)} == {"0", "3"}
    assert read_labelled(tmp_path, label_column="none")[0].channels == 5


@pytest.mark.parametrize("quiet", [1, 2])
def test_an_envelope_that_is_quiet_in_one_file_stays_a_channel(save, tmp_path, caplog, quiet):
    save(table(CODES), "fist/1.csv")
    save(table(CODES), "fist/2.csv")
    samples = np.column_stack([CODES[:, quiet:], *[STEPS] * quiet])
    save(table(samples), "fist/3.csv")
    assert_array_equal(read_labelled(tmp_path)[2].samples, samples)
    assert not caplog.text


def test_rows_of_eight_myo_frames_and_a_label(save, tmp_path, caplog):
    frames = RANDOM.integers(-128, 128, (800, 8))
    for label in (0, 1):
        save(table(frames.reshape(100, 64).astype(float), after=lambda n, label=label: [label]), f"{label}.csv")
    assert [piece.channels for piece in read_labelled(tmp_path)] == [64, 64]
    assert "give --frames-per-row 8" in caplog.text
    pieces = read_labelled(tmp_path, frames_per_row=8)
    assert [piece.label for piece in pieces] == ["0", "1"]
    assert_array_equal(pieces[1].samples, frames)
    assert pieces[1].place(17).endswith("line 3")


def test_a_time_column_counts_rows_not_frames(read):
    recording = read(table(CODES.reshape(300, 8), before=lambda n: [n / 100]), frames_per_row=2, time_column=1)
    assert (recording.rate, recording.samples.tolist()) == (200, CODES.tolist())


@pytest.mark.parametrize("column", ["Pose Code", "posecode", 6, "6", "last"])
def test_options_name_columns(read, column):
    text = table(CODES, ",", "when (ms),a,b,c,d,Pose Code", lambda n: [n * 4], lambda n: [500 + STEPS[n]])
    recording = read(text, label_column=column, time_column="when")
    assert (recording.channels, recording.rate, recording.origin.runs[1].label) == (4, 250, "503")


def test_options_name_an_arrays_columns_and_variables(read):
    for recording in (
        read(npy(np.column_stack([STEPS + 500, CODES])), "a.npy", label_column=1),
        read(npz(emg=CODES, cue=STEPS + 500), "a.npz", label_column="cue"),
    ):
        assert (recording.channels, recording.origin.runs[1].label) == (4, "503")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"label_column": "e"}, r"--label-column e is not one of its columns \(a, b, c, d\)"),
        ({"time_column": 0}, "--time-column 0 is not one"),
        ({"label_column": 1, "time_column": "a"}, "are both a"),
        ({"frames_per_row": 3}, "4 columns of signal do not make 3 frames"),
        ({"frames_per_row": 0}, "takes a whole number"),
    ],
)
def test_options_that_do_not_fit_are_refused(read, options, cause):
    with pytest.raises(EmgbitError, match=cause):
        read(table(CODES, header="a,b,c,d"), **options)


@pytest.mark.parametrize(("title", "values"), [("window_id", FRAMES * 0 + 7), (None, STEPS), (None, FRAMES // 10)])
def test_a_model_trained_with_such_a_column_still_gets_it(save, title, values):
    path = save(with_column(title, values, 2))
    assert [read_file(path, None, TableOptions(expected_channels=count))[0].channels for count in (4, 5)] == [4, 5]
