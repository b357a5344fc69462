"""Binary files from instruments: EDF and BDF, BIOPAC's .acq, WFDB, C3D, XDF and WAV."""

import io
import logging
import math
import os
import warnings
from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgbit.common.errors import EmgbitError, import_extra
from emgbit.recordings.columns import Column, Role, at_one_rate, named_column
from emgbit.recordings.limits import check_size
from emgbit.recordings.matrices import numbered_fields, tabulate
from emgbit.recordings.recording import Origin, Recording
from emgbit.recordings.table_options import TableOptions

_LARGEST_DIVIDER = 4096  # of the base rate, for a slow channel in an .acq file


class Track(NamedTuple):
    name: str
    unit: str
    rate: float
    values: NDArray[Any]


def read_edf(name: str, options: TableOptions) -> list[Recording]:
    import edfio

    with open(name, "rb") as stream:
        is_bdf = stream.read(1) == b"\xff"
    file = (edfio.read_bdf if is_bdf else edfio.read_edf)(name, header_encoding="latin-1")
    records, duration = file.num_data_records, file.data_record_duration
    signals = [Track(s.label, s.physical_dimension, s.sampling_frequency, s.data.astype("f4")) for s in file.signals]
    steps = np.diff(_record_onsets(name, records, 3 if is_bdf else 2) if file.reserved.endswith("+D") else [])
    pauses = np.flatnonzero(np.abs(steps - duration) > 0.5 / max((each.rate for each in signals), default=1))
    return _from_tracks(name, "BDF" if is_bdf else "EDF", signals, options, ((pauses + 1) * duration).tolist())


def _record_onsets(name: str, records: int, sample_bytes: int) -> list[float]:
    """In a discontinuous file, each record's annotations begin with its time. edfio does not give these times."""
    with open(name, "rb") as stream:
        count = int(stream.read(256)[252:])
        fields = stream.read(256 * count)
        sizes = [sample_bytes * int(fields[216 * count + 8 * n :][:8]) for n in range(count)]
        annotations = [fields[16 * n + 1 :].startswith(b"DF Annotations") for n in range(count)].index(True)
        onsets = []
        for record in range(records):
            stream.seek(256 * (count + 1) + record * sum(sizes) + sum(sizes[:annotations]))
            onsets.append(float(stream.read(sizes[annotations]).partition(b"\x14")[0]))
    return onsets


class _SeekLimitedReader(io.BufferedReader):
    """Limits the number of seeks, since a damaged count makes bioread read the same bytes for ever."""

    def __init__(self, name: str) -> None:
        super().__init__(io.FileIO(name))
        self._seeks_left = 10_000 + min(os.path.getsize(name) // 8, 1_000_000)

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._seeks_left -= 1
        if self._seeks_left < 0:
            raise RuntimeError("its headers do not end")
        return super().seek(offset, whence)


def read_acq(name: str, options: TableOptions) -> list[Recording]:
    import bioread

    logging.getLogger("bioread").handlers = [logging.NullHandler()]  # it prints the errors that it raises
    with _SeekLimitedReader(name) as stream:
        headers = bioread.read_headers(stream)
        if headers is None:
            raise ValueError("no channel headers")
        channels = headers.channels
        if not 0 < math.lcm(*(channel.frequency_divider for channel in channels)) <= _LARGEST_DIVIDER:
            raise ValueError("impossible channel rates")
        check_size(name, max(channel.point_count for channel in channels), len(channels))
        stream.seek(0)
        signals = [Track(c.name, c.units, c.samples_per_second, c.data) for c in bioread.read(stream).channels]
    return _from_tracks(name, "BIOPAC", signals, options)


def read_wfdb(name: str, options: TableOptions) -> list[Recording]:
    """`name` is the header, or the signal file beside it."""
    wfdb = import_extra("wfdb", "wfdb")
    stem = os.path.splitext(os.path.abspath(name))[0]
    header = wfdb.rdheader(stem)
    check_size(name, header.sig_len or 0, header.n_sig)
    try:
        record = wfdb.rdrecord(stem, smooth_frames=False, return_res=32)
    except FileNotFoundError as error:
        raise EmgbitError(f"{name}: its signal file is missing ({error}); put it beside the header") from error
    rates = [record.fs * count for count in record.samps_per_frame]
    return _from_tracks(name, "WFDB", [*map(Track, record.sig_name, record.units, rates, record.e_p_signal)], options)


def read_c3d(name: str, options: TableOptions) -> list[Recording]:
    """Only the analogue channels are read."""
    c3d = import_extra("c3d", "c3d")
    with open(name, "rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(?i)no (point|analog) data|missing parameter")
        reader = c3d.Reader(stream)
        samples: Any = np.hstack([analog for _, _, analog in reader.read_frames()]) if reader.analog_used else []

    def texts(key: str) -> list[str]:
        parameter = reader.get(key)
        return [text.strip() for text in (() if parameter is None else parameter.string_array)] + [""] * len(samples)

    rates = [float(reader.analog_rate)] * len(samples)
    signals = [*map(Track, texts("ANALOG:LABELS"), texts("ANALOG:UNITS"), rates, samples)]
    return _from_tracks(name, "C3D", signals, options)


class _AsWarnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warnings.warn(record.getMessage(), stacklevel=1)


def read_xdf(name: str, options: TableOptions) -> list[Recording]:
    """Read the EMG stream of a Lab Streaming Layer file, and any markers that came with it."""
    pyxdf = import_extra("pyxdf", "xdf")
    logger = logging.getLogger("pyxdf")
    logger.handlers, logger.propagate = [_AsWarnings(logging.ERROR)], False  # it logs damage, and reads on
    with open(name, "rb") as file:
        streams = pyxdf.load_xdf(file, jitter_break_threshold_seconds=0.25, jitter_break_threshold_samples=20)[0]
    streams = [each for each in streams if len(each["time_stamps"])]
    titles = [f"{_inside(each['info'], 'name')} ({_inside(each['info'], 'type')})" for each in streams]
    cues = [isinstance(s["time_series"], list) or "marker" in titles[n].lower() for n, s in enumerate(streams)]
    if all(cues):
        raise EmgbitError(f"{name}: it holds no stream of samples; record it again with the EMG stream")
    ranks = [(not cues[n], "emg" in titles[n].lower(), len(each["time_stamps"])) for n, each in enumerate(streams)]
    chosen = ranks.index(max(ranks))
    info, times, samples = (streams[chosen][key] for key in ("info", "time_stamps", "time_series"))
    described = (_inside(info, "desc", "channels") or {}).get("channel", []) + [{}] * samples.shape[1]
    columns = [_track_column(_inside(c, "label") or f"ch{n + 1}", _inside(c, "unit")) for n, c in enumerate(described)]
    fields = [*zip(columns, samples.T, strict=False), (Column("time", Role.TIME, "s", aside=True), times)]
    marks = np.full(len(times) + 1, "", object)
    for each in compress(streams, cues):
        marks[np.searchsorted(times, each["time_stamps"] - 1e-6)] = [row[0] for row in each["time_series"]]
    fields += [(Column("marker", Role.OTHER, aside=True), marks[:-1])] * any(cues)
    if others := ", ".join(title for n, title in enumerate(titles) if n != chosen and not cues[n]):
        warnings.warn(f"only the stream {titles[chosen]} is read, and not {others}", stacklevel=1)
    return tabulate(name, Origin("XDF"), fields, float(_inside(info, "nominal_srate")) or None, options)


def _inside(element: Any, *tags: str) -> Any:
    """pyxdf gives a list for each tag of the XML, and None for an empty element."""
    for tag in tags:
        element = ((element or {}).get(tag) or [None])[0]
    return element or ""


def read_wav(name: str, options: TableOptions) -> list[Recording]:
    from scipy.io import wavfile

    rate, samples = wavfile.read(name)
    fields = numbered_fields(samples.reshape(len(samples), -1), tentative=False)
    return tabulate(name, Origin("WAV"), fields, rate, options)


def _from_tracks(
    name: str, format_name: str, tracks: list[Track], options: TableOptions, pauses_s: Sequence[float] = ()
) -> list[Recording]:
    columns = [_track_column(each.name or f"signal {at + 1}", each.unit or "") for at, each in enumerate(tracks)]
    rates = {at: each.rate for at, each in enumerate(tracks) if each.name != "Status"}  # BioSemi's trigger bits
    if not rates:
        raise EmgbitError(f"{name}: it holds no signal; export it again with the EMG channels")
    columns, rate = at_one_rate(columns, rates)
    lengths = {len(each.values) for each in tracks if each.rate == rate}
    if len(lengths) > 1:
        warnings.warn(f"the channels differ in length; all are cut to {min(lengths)} frames", stacklevel=1)
    values = [np.resize(each.values, min(lengths)).astype("f4", copy=False) for each in tracks]  # holds 24 bits
    fields, restarts = [*zip(columns, values, strict=True)], [round(pause * rate) for pause in pauses_s]
    return tabulate(name, Origin(format_name), fields, round(rate, 6), options, restarts)


def _track_column(title: str, unit: str) -> Column:
    """A track is a channel whatever its values, unless its name or unit is that of another sensor."""
    other = named_column(f"{title} ({unit})").role == Role.OTHER
    return Column(title, Role.OTHER if other else Role.CHANNEL, unit, guessed=other and title != "Status")
