"""What a column's name says it is."""

import re
from collections import Counter
from enum import StrEnum
from typing import NamedTuple

from emgbit.common.errors import EmgbitError


class Role(StrEnum):
    CHANNEL = "channel"
    TIME = "time"
    CLOCK = "time of day"
    STAMP = "time stamp"  # a time of day that is also searched for pauses
    COUNTER = "counter"
    LABEL = "label"
    REPETITION = "repetition"
    POSE = "pose"
    OTHER = "not used"
    EMPTY = "empty"


class Column(NamedTuple):
    name: str
    role: Role | None
    unit: str = ""
    guessed: bool = False  # it holds numbers, and was left out of the channels on a guess that a model may overrule
    tentative: bool = False  # its name does not say that it is a channel, so its values may yet show otherwise
    aside: bool = False  # it is stored apart from the signal's matrix, so options cannot name it by number
    remark: str = ""  # how its role was inferred, for the user to check


NUMERIC_ROLES = {Role.CHANNEL, Role.TIME, Role.COUNTER, Role.POSE}
CLOCK_ROLES = {Role.TIME, Role.CLOCK, Role.STAMP, Role.COUNTER}
TEXT_ROLES = {Role.LABEL, Role.REPETITION}
PER_SECOND = {"s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e3, "msec": 1e3, "millis": 1e3, "milliseconds": 1e3}
PER_SECOND |= {"us": 1e6, "μs": 1e6, "usec": 1e6, "micros": 1e6, "microseconds": 1e6, "ns": 1e9}

# Names are compared in lower case, without their unit, spaces and punctuation.
_POSES = {
    "orientation": [f"q{axis}" for axis in "wxyz"],
    "palm": [f"palmq{axis}" for axis in "wxyz"],
    "bones": [f"bone{bone}{axis}" for bone in range(1, 21) for axis in "xyz"],
}
_NAMES = {
    Role.TIME: r"(elapsed|unix|lsl|device|host|system|rel(ative)?|sample)?(time|timestamps?)(formatted|unix)?"
    r"|elapsed|date(time)?|zeit|temps|tiempo|tempo|tijd|czas|время|xvalue|seconds|millis(econds)?|micros(econds)?",
    Role.COUNTER: r"(sample|frame|packet|package|row)?counter|n?seq(uence)?|unnamed0"
    r"|(sample|frame|packet|package|row|seq(uence)?)(index|idx|number|num|no|nr|id|count)",
    Role.LABEL: r"(class|gesture|movement|motion)?labels?|(class|gesture|movement|motion)(name|id)?"
    r"|(re)?stimulus|target|action|activity|pose",
    Role.REPETITION: r"rep|(re)?repetition|trial|take",
    Role.POSE: r"(palm)?q[wxyz]|bone\d+[xyz]",
    Role.OTHER: r"(acc(el(erometer)?)?|gyro?(scope)?|mag(netometer)?)\d*[xyz]\d*|roll|pitch|yaw|battery|subframe"
    r"|markers?|trigger|events?|comments?|notes?|(subject|participant|session)(id)?",
}
# These names mean a time or counter only if the values rise: `index` may be a finger, and `sample` the signal.
_AMBIGUOUS_NAME = r"t|ts|x|n|i|k|id|idx|index|no|nr|count|samples?|frames?|row|ticks?|ms|us|s|sec|"
_CHANNEL = r"s?e[mx]g.*|.*emg\d*|(ch|chan|channel|kanal|canal|a|ai|adc|analog|electrode|sensor)\d+"
_UNIT = r"[mμun]?v|volts?|counts?|codes?|adc|au|g|"

# Longer names are taken word by word: `Shimmer_4680_Accel_LN_X_CAL`, `window_id`, `EMG 1 Time Series`.
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])")
_OTHER_SENSOR = re.compile(
    r"\b((acc|accel|accelerometer|acceleration|gyro?|gyroscope|magnetometer)[xyz]?|magn? ?[xyz]|imu|quat|quaternion"
    r"|euler|orientation|batt|battery|temperature|rssi)\b"
)
_OTHER_LAST_WORD = re.compile(
    r"(\b(id|uuid|status|marker|trigger|event|flag|checksum|crc|threshold)|^([agm][xyz]|min|max|user|age))"
    r"( (channel|cal|raw|uncal))*$"
)
_OTHER_UNITS = r"g|m/\(?s\W?[2²]\)?|(deg|°|rad)(/s(ec)?)?|dps|n|n\W?m?m|mm|kpa"
_CLOCK_WORD = re.compile(
    r"\b(time|timestamp|stamp|ts|clock|epoch|millis|micros|ticks?|frame|packet|index|idx|counter)\b"
)
_PROCESSED = re.compile(r"filt(ered)?|env(elope)?|rms|rect(ified)?|smooth(ed)?|notch(ed)?|bandpass(ed)?|processed")
_LONGEST_NAME = 200


def named_column(title: str) -> Column:
    """The role is None where the name does not say."""
    key, unit = _key_and_unit(title)
    if key in PER_SECOND:
        unit = key
    role = next((role for role, names in _NAMES.items() if re.fullmatch(names, key)), None)
    if role is None and _hints_at_other(title, unit):
        return Column(title, Role.OTHER, unit, guessed=True)
    return Column(title, role, "s" if key == "xvalue" else unit, tentative=not is_channel_name(title))


def hints_at_clock(title: str) -> bool:
    """Whether the name suggests a time or counter. The values must confirm it, since `flexor_index` is a channel."""
    return bool(_CLOCK_WORD.search(_last_words(title))) or _title_and_unit(title)[1].casefold() in PER_SECOND


def _hints_at_other(title: str, unit: str) -> bool:
    words = _last_words(title)
    if hints_at_clock(title) and not _OTHER_LAST_WORD.search(words):  # another sensor's clock is still a clock
        return False
    in_other_unit = title.endswith((")", "]")) and "emg" not in words and re.fullmatch(_OTHER_UNITS, unit.lower())
    return bool(_OTHER_SENSOR.search(words) or _OTHER_LAST_WORD.search(words) or in_other_unit)


def _last_words(title: str) -> str:
    """The title's words in lower case, from the last `EMG` on. What comes before that may name the whole device."""
    words = " ".join(_WORD.findall(_title_and_unit(title)[0])).lower()
    return re.sub(r"^.*\be[mx]g\b", "emg", words)


def is_ambiguous_name(title: str) -> bool:
    return bool(title and re.fullmatch(_AMBIGUOUS_NAME, _key_and_unit(title)[0]))


def is_channel_name(title: str) -> bool:
    return bool(re.fullmatch(_CHANNEL, _key_and_unit(title)[0])) and not hints_at_clock(title)


def same_name(title: str, wanted: str) -> bool:
    return bool(name_key(wanted)) and name_key(wanted) in (name_key(title), _key_and_unit(title)[0])


def processed_copies(titles: list[str]) -> list[int]:
    """The positions of names such as `ch1_filtered`, where `ch1` or `raw ch1` is there too."""
    keys = [re.sub(r"raw|unfiltered", "", _key_and_unit(title)[0]) for title in titles]
    return [at for at, key in enumerate(keys) if _PROCESSED.search(key) and _PROCESSED.sub("", key) in keys]


def is_unit(title: str) -> bool:
    return name_key(title) in PER_SECOND or bool(re.fullmatch(_UNIT, name_key(title)))


def pose_columns(name: str, columns: list[Column]) -> dict[str, list[int]]:
    """The positions that make up each of a Recording's orientation, palm and bones."""
    found = {_key_and_unit(column.name)[0]: index for index, column in enumerate(columns) if column.role == Role.POSE}
    poses = {}
    for pose, keys in _POSES.items():
        missing = [key for key in keys if key not in found]
        if not missing:
            poses[pose] = [found.pop(key) for key in keys]
        elif len(missing) < len(keys):
            raise EmgbitError(f"{name}: the {pose} columns lack {missing[0]}; give all {len(keys)} of them, or none")
    if found:
        raise EmgbitError(f"{name}: there is a column {next(iter(found))}; number the bones from 1 to 20")
    return poses


def in_numbered_order(columns: list[Column], channels: list[int]) -> list[int]:
    """Sort the positions of channels that are named alike but for a number: ch2, ch1."""
    names = {index: re.fullmatch(r"(\D+)([0-9]{1,4})", _key_and_unit(columns[index].name)[0]) for index in channels}
    numbers = {index: int(match[2]) for index, match in names.items() if match}
    stems = {match and match[1] for match in names.values()}
    return sorted(channels, key=numbers.__getitem__) if len(stems) == 1 and numbers else channels


def at_one_rate(columns: list[Column], rates: dict[int, float]) -> tuple[list[Column], float]:
    """Keep the channels of one rate: that of the channels named EMG, or else the highest. `rates` is by position."""
    emg_rates = Counter(rate for index, rate in rates.items() if "emg" in columns[index].name.lower())
    rate = emg_rates.most_common(1)[0][0] if emg_rates else max(rates.values())
    kept = list(columns)
    for index in (index for index in rates if rates[index] != rate):
        remark = f"{columns[index].name} is not used: it has {rates[index]:.6g} Hz, not {rate:.6g}"
        kept[index] = Column(columns[index].name, Role.OTHER, remark=remark)
    return kept, rate


def main_column(columns: list[Column], role: Role) -> int | None:
    """Among several of one role, prefer `label` to `class`, and Ninapro's corrected columns to its raw ones."""
    found = [index for index, column in enumerate(columns) if column.role == role]
    preferred = ("label", "restimulus", "rerepetition", "repetition", "rep")
    return min(found, key=lambda index: name_key(columns[index].name) not in preferred, default=None)


def name_key(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def _key_and_unit(title: str) -> tuple[str, str]:
    title, unit = _title_and_unit(title)
    return re.sub(r"^(quat(ernion)?|orientation)(?=[wxyz]$)", "q", name_key(title)), unit


def _title_and_unit(title: str) -> tuple[str, str]:
    title = re.sub(r"(?i)^(time(?:stamp)?)(ms|us|ns|sec)$", r"\1 \2", title[:_LONGEST_NAME])
    # The unit is in brackets. A number may follow them, where a program has numbered repeats: `X[s].1`.
    if match := re.fullmatch(r"(.+?)[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]](?:(?<=\Ws.)[ .]\d+)?", title):
        return match[1], match[2].strip()
    if (match := re.fullmatch(r"(.+)[ _/]([^\W_]+)", title)) and is_unit(match[2]):
        return match[1], match[2]
    return title, ""
