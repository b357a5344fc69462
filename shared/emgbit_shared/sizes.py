"""Checks every index, count and shift in a model, since the native engine has no bounds checks."""

from emgbit_shared import layout
from emgbit_shared.parsed import ParsedModel, rows

_MOST_SHIFT = 30  # bits, of a 32-bit total
_INT16_MAX = 32767
_SMALL_INT_END = 1 << 30  # MicroPython allocates memory for an integer this large
_SPECTRUM_BITS = range(3, 11)  # the sine table has 2^10 entries
_WAVELET_LEVELS = range(1, 5)
_COMB_SHIFTS = range(1, 9)


def first_fault(model: ParsedModel) -> "str | None":
    """Name the first part of the model that would send an engine outside its arrays."""
    for name, fits in (
        ("window", _window_fits),
        ("mixes", _mixes_fit),
        ("sums", _sums_fit),
        ("transforms", _transforms_fit),
        ("steps", _steps_fit),
        ("layers", _layers_fit),
        ("classes", _classes_fit),
        ("decision", _decision_fits),
        ("lock", _lock_fits),
        ("combs", _combs_fit),
        ("leads", _leads_fit),
        ("pairs", _pairs_fit),
    ):
        if not fits(model):
            return name
    return None


def _window_fits(model: ParsedModel) -> bool:
    return model.window <= layout.MAX_WINDOW and model.stream_count * model.stride <= layout.MAX_STREAM_SAMPLES


def _mixes_fit(model: ParsedModel) -> bool:
    taps_left = len(model.taps) // layout.TAP_COLUMNS
    for count, shift in rows(model.mixes, layout.MIX_COLUMNS):
        if not (count >= 1 and 0 <= shift <= _MOST_SHIFT):
            return False
        taps_left -= count
    return taps_left == 0 and all(
        0 <= source < stream and 0 <= lag <= model.history and -_INT16_MAX - 1 <= weight <= _INT16_MAX
        for stream, _, taps in model.each_mix()
        for source, lag, weight in taps
    )


def _sums_fit(model: ParsedModel) -> bool:
    for operation, a, b, lag, parameter in rows(model.sums, layout.SUM_COLUMNS):
        if not (
            0 <= operation < layout.SUM_KINDS
            and 0 <= a < model.stream_count
            and 0 <= b < model.stream_count
            and 0 <= lag <= model.history
            and 0 <= parameter <= (_MOST_SHIFT if operation == layout.PRODUCT else 1 << 23)
        ):
            return False
    return len(model.sums) > 0


def _transforms_fit(model: ParsedModel) -> bool:
    for operation, stream, parameter in rows(model.transforms, layout.TRANSFORM_COLUMNS):
        if operation == layout.SPECTRUM:
            fits = parameter in _SPECTRUM_BITS and len(model.taper) == model.window <= 1 << parameter
            fits = fits and len(model.sine) > 0
        elif operation == layout.MINIMUM_NORM:
            fits = parameter == 0 and model.window >= layout.MINIMUM_NORM_ORDER and len(model.sine) > 0
        elif operation == layout.WAVELET:
            fits = parameter in _WAVELET_LEVELS and model.window % (1 << parameter) == 0 and len(model.wavelet) > 0
        else:
            fits = False
        if not (fits and 0 <= stream < model.stream_count and model.stride >= model.window):
            return False
    return True


def _steps_fit(model: ParsedModel) -> bool:
    filled = model.steps_at
    for operation, a, b, c, _, ceiling in rows(model.steps, layout.STEP_COLUMNS):
        if operation == layout.HOPS:
            fits = 0 <= a < model.sum_count and b >= 0 and 1 <= c <= model.window_hops - b
        else:
            fits = 0 <= operation < layout.STEP_KINDS and 0 <= a < filled and 0 <= b < filled
        if operation == layout.RATIO:
            fits = fits and 0 <= c < filled and 0 <= ceiling < _MOST_SHIFT << 12  # a Q12 power of two
        if not fits:
            return False
        filled += 1
    for register, _, span, _, shift in rows(model.features, layout.FEATURE_COLUMNS):
        if not (0 <= register < filled and span >= 0 and 0 <= shift <= _MOST_SHIFT):
            return False
    return model.level < filled and len(model.log_table) > 0 and len(model.exp_table) > 0


def _layers_fit(model: ParsedModel) -> bool:
    filled = model.feature_count
    weights = 0
    for metric, first, inputs, outputs, shift, limit, curve in rows(model.layers, layout.LAYER_COLUMNS):
        if not (
            0 <= metric < layout.METRIC_KINDS
            and first >= 0
            and 1 <= inputs <= filled - first
            and 1 <= outputs <= len(model.biases)
            and 0 <= shift <= _MOST_SHIFT
            and -1 <= curve < len(model.curves) // layout.CURVE_COLUMNS
            and 0 <= limit <= (_INT16_MAX if curve < 0 else layout.CURVE_REACH)
        ):
            return False
        filled += outputs
        weights += inputs * outputs
    return filled == model.value_count and weights == len(model.weights)


def _classes_fit(model: ParsedModel) -> bool:
    count = len(model.labels)
    return (
        count >= 2
        and len(model.classes) == layout.CLASS_COLUMNS * count
        and model.rest < count
        and max(model.scores_at, model.distances_at) + count <= model.value_count
        and all(
            0 <= radius <= _INT16_MAX and 0 <= low < _SMALL_INT_END and 1 <= span < 1 << 23
            for radius, low, span in rows(model.classes, layout.CLASS_COLUMNS)
        )
    )


def _decision_fits(model: ParsedModel) -> bool:
    """Evidence adds up unsmoothed margins, and every class must need some before it becomes the label."""
    own = model.evidence
    if own and not (len(own) >= layout.EVIDENCE_COLUMNS * len(model.labels) and 0 < min(own) <= max(own) <= 1 << 24):
        return False
    return model.policy != layout.EVIDENCE or (model.smoothing == 0 and min(model.enter, model.switch, model.keep) > 0)


def _lock_fits(model: ParsedModel) -> bool:
    return all(0 <= each < len(model.labels) and each != model.rest for each in model.unlock) and (
        not model.unlock or 0 < model.pause_hops <= model.step_hops
    )


def _combs_fit(model: ParsedModel) -> bool:
    return all(
        1 <= length <= layout.MAX_COMB and shift in _COMB_SHIFTS
        for length, shift in rows(model.combs, layout.COMB_COLUMNS)
    )


def _leads_fit(model: ParsedModel) -> bool:
    before = -1
    for row in rows(model.leads, layout.LEAD_COLUMNS):
        if not (
            min(row) >= 0
            and max(row) < _SMALL_INT_END
            and before < row[layout.LEAD_CHANNEL] < model.channels
            and row[layout.LEAD_REGISTER] < model.register_count
            and row[layout.LEAD_HUM_MARGIN] <= 1 << 16
        ):
            return False
        before = row[layout.LEAD_CHANNEL]
    return not model.leads or (model.policy != layout.BURST and model.suspect_hops > 0 and model.recovery_hops > 0)


def _pairs_fit(model: ParsedModel) -> bool:
    """Each must be the result of a step. Those are computed afresh every hop, so they can be negated in place."""
    before = model.steps_at - 1
    for register, a, b in rows(model.pairs, layout.PAIR_COLUMNS):
        if not (before < register < model.register_count and register != model.level and 0 <= a < b < model.channels):
            return False
        before = register
    is_watched = len(model.leads) > 0 and model.reversal > 0
    return len(model.polarities) == len(model.labels) * model.pair_count and (is_watched or not model.pairs)
