"""Proves from a model's tables that no 32-bit accumulator can overflow, whatever the input."""

import numpy as np

from emgbit.model.tables import Tables, standard_tables
from emgbit_shared import layout, lead_rules
from emgbit_shared.fixed import SAMPLE_LIMIT

Range = tuple[int, int]

_TOP = 2**31 - 1
_LARGEST_ROUNDING = 2**29  # half a unit, for the largest shift
_RESPONSE_LENGTH = 16384
_SLOWEST_POLE = 0.998  # its response has fallen to 1e-14 within that length


def prove(tables: Tables) -> None:
    """Raise OverflowError, naming the stage, unless every partial result is bounded."""
    for name, table in standard_tables(tables.window).items():
        stored = getattr(tables, name)
        # The bounds below rest on these tables. One unit is left for another machine's rounding.
        _require(not stored.size or (stored.shape == table.shape and np.abs(stored - table).max() <= 1), name)
    _prove_biquads(tables)
    _prove_mixes(tables)
    registers = _register_ranges(tables)
    if len(tables.layers):
        low, high = registers[tables.level]
        _require(low >= 0 and high < 2**30, "the effort level")
    _prove_leads(tables, registers)
    _prove_network(tables, registers)


def _require(holds: object, stage: str) -> None:
    if not holds:
        raise OverflowError(stage)


def _prove_biquads(tables: Tables) -> None:
    """An output is at most the input's bound times the L1 norm of the impulse response, plus what rounding adds."""
    delay = np.exp(-1j * np.linspace(0, np.pi, _RESPONSE_LENGTH // 2 + 1))

    def norm(response: np.ndarray) -> float:
        return float(np.abs(np.fft.irfft(response)).sum()) * 1.001

    cascade = np.ones_like(delay)
    x_bound, rounding = 4096.0, 0.0
    for b0, b1, b2, a1, a2, bias in tables.biquads.tolist():
        # Stability also keeps |a1| + |a2| under 3 * 2^14, so the fed-back fractions add up to less than 2^30.
        _require(np.abs(np.roots([16384, a1, a2])).max(initial=0) <= _SLOWEST_POLE, "biquads")
        poles = 1 / np.polyval([a2, a1, 16384], delay)
        section = np.polyval([b2, b1, b0], delay) * poles
        cascade = cascade * section
        rounding = rounding * norm(section) + (abs(bias) + 1) * norm(poles) + 1
        y_bound = 4096 * norm(cascade) + rounding
        forward = (abs(b0) + abs(b1) + abs(b2)) * x_bound
        _require(abs(bias) + forward + (abs(a1) + abs(a2)) * (y_bound + 1) + 1 <= _TOP, "biquads")
        x_bound = y_bound


def _prove_mixes(tables: Tables) -> None:
    for taps in tables.taps_by_mix():
        _require(np.abs(taps[:, layout.TAP_WEIGHT]).sum() * SAMPLE_LIMIT + _LARGEST_ROUNDING <= _TOP, "mixes")


def _hop_sum_range(hop: int, operation: int, a: int, b: int, lag: int, parameter: int) -> Range:
    if operation == layout.PRODUCT:
        most = hop * SAMPLE_LIMIT**2  # below 2^30 for the longest hop
        return (0 if a == b and not lag else -most >> parameter), most >> parameter
    if operation in (layout.ABSOLUTE, layout.SIGNED):
        return (0 if operation == layout.ABSOLUTE else -hop * SAMPLE_LIMIT), hop * SAMPLE_LIMIT
    return 0, hop


def _register_ranges(tables: Tables) -> list[Range]:
    hop_sums = [_hop_sum_range(tables.hop, *row) for row in tables.sums.tolist()]
    hop_sums += [(-32768, 32767)] * (layout.ORIENTATION_SIZE * tables.uses_orientation)
    ranges = [(low * tables.window_hops, high * tables.window_hops) for low, high in hop_sums]
    # One more hop's room, so that an engine may add the new hop before it takes off the oldest.
    _require(all(max(-low, high) * (tables.window_hops + 1) <= _TOP for low, high in hop_sums), "sums")
    for operation, _, parameter in tables.transforms.tolist():
        if operation == layout.WAVELET:
            # The transform keeps energy; the margin covers the rounding of taps and samples.
            energy = int(1.05 * tables.window * (2 * SAMPLE_LIMIT) ** 2) >> 4
            ranges += [(0, energy)] * (parameter + 1) + [(0, parameter), (0, tables.window)]
        else:
            ranges += [(0, 2048)] * layout.transform_outputs(operation, parameter)
    for operation, a, b, c, constant, ceiling in tables.steps.tolist():
        if operation == layout.HOPS:
            result = hop_sums[a][0] * c, hop_sums[a][1] * c
        elif operation == layout.COMBINE:
            scaled = sorted(c * end for end in ranges[b])
            partial = ranges[a][0] + scaled[0], ranges[a][1] + scaled[1]
            result = partial[0] + constant, partial[1] + constant
            _require(_size((*scaled, *partial, *result)) <= _TOP, "steps")
        elif operation == layout.MAXIMUM:
            result = max(ranges[a][0], ranges[b][0]), max(ranges[a][1], ranges[b][1])
        elif operation == layout.LOG:
            _require(constant >= 0 and _size(ranges[a]) + constant <= _TOP, "steps")
            result = 0, 31 * 4096 + 1
        else:
            _require(_size(ranges[b]) + _size(ranges[c]) + abs(constant) < 2**30, "steps")
            most = int(2 ** (ceiling / 4096) * 1.001) + 1
            result = (0 if ranges[a][0] >= 0 else -most), most
        ranges.append(result)
    return ranges


def _size(ends: tuple[int, ...]) -> int:
    return max(map(abs, ends))


def _prove_leads(tables: Tables, registers: list[Range]) -> None:
    """Combs need no proof: a template lies between past samples, and the result is clamped."""
    for register in tables.leads[:, layout.LEAD_REGISTER].tolist():
        low, high = registers[register]
        fits = low >= 0 and lead_rules.HUM_OVER_LEVEL * high < 2**30
        _require(fits and register not in tables.pairs[:, layout.PAIR_REGISTER], "leads")
    if len(tables.polarities):
        sizes = np.array([_size(registers[register]) for register in tables.pairs[:, layout.PAIR_REGISTER]])
        terms = np.abs(tables.polarities.reshape(-1, len(sizes))) * sizes
        _require((terms @ tables.pair_members()).max() <= _TOP, "polarities")
        _require(lead_rules.RESTING_FACTOR * tables.classes[:, layout.CLASS_LOW].max() <= _TOP, "polarities")


def _prove_network(tables: Tables, registers: list[Range]) -> None:
    bounds = []
    for register, offset, span, gain, shift in tables.features.tolist():
        bounds.append(-(-span * abs(gain) >> shift))
        fits = _size(registers[register]) + abs(offset) + span <= _TOP
        _require(fits and span * abs(gain) <= _TOP and bounds[-1] <= np.iinfo(np.int16).max, "features")
    weight_at = bias_at = 0
    for metric, first, inputs, outputs, _, limit, curve in tables.layers.tolist():
        weights = tables.weights[weight_at : weight_at + inputs * outputs].reshape(outputs, inputs)
        worst = worst_totals(metric, weights, np.array(bounds[first : first + inputs]))
        _require((worst + np.abs(tables.biases[bias_at : bias_at + outputs])).max() <= _TOP, "layers")
        bounds += [limit if curve < 0 else int(np.abs(tables.curves[curve]).max())] * outputs
        weight_at += inputs * outputs
        bias_at += outputs


def worst_totals(metric: int, weights: np.ndarray, input_bounds: np.ndarray) -> np.ndarray:
    """The most that each output's sum can reach, in any order of summation."""
    if metric == layout.DOT:
        return np.abs(weights) @ input_bounds
    return ((np.abs(weights) + input_bounds) ** 2).sum(axis=1)
