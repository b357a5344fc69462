"""What the training signal says of sound leads: the limits for one that floats, and the signs for one reversed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgbit.model.tables import Tables
from emgbit.reference import Windows
from emgbit.training.examples import Examples
from emgbit.training.program import Q12
from emgbit_shared import lead_limits
from emgbit_shared.layout import FEATURE_REGISTER, PAIR_REGISTER

_SUSPECT_S, _RECOVERY_S = 0.2, 0.5
_QUIETEST_QUANTILE = 0.02
_TEMPLATE_ONE = 8  # a comb's template is Q3
_REVERSAL_EVIDENCE = 30  # half a log likelihood ratio, summed over windows that overlap


def set_lead_limits(tables: Tables, runs: Sequence[Windows], strength: float) -> Tables:
    """`strength` is a typical contraction's RMS."""
    if not len(tables.leads):
        return tables
    levels, hums = (np.vstack([getattr(each, name) for each in runs]) for name in ("lead_levels", "hums"))
    total = levels.sum(axis=1)
    calm = total <= np.quantile(total, 0.25)
    quietest = np.quantile(levels, _QUIETEST_QUANTILE, axis=0).round().astype(int).tolist()
    margin = lead_limits.hum_margin(round(_TEMPLATE_ONE * strength))
    rows = []
    for (channel, register, *_), own, quiet in zip(tables.leads.tolist(), levels.T, quietest, strict=True):
        others_working = int((total - own)[100 * own <= lead_limits.MOVED_PERCENT * quiet].max(initial=0))
        limits = lead_limits.level_limits(quiet, min(quietest), others_working, tables.kind)
        rows.append([channel, register, *limits, round(np.quantile(hums[calm, channel], 0.9)), margin])
    return replace(with_lead_timing(tables), leads=np.array(rows))


def with_lead_timing(tables: Tables) -> Tables:
    """How long it takes to call a lead floating, sound again, or reversed."""
    suspect, recovery = (max(tables.hops(seconds), 1) for seconds in (_SUSPECT_S, _RECOVERY_S))
    reversal = _REVERSAL_EVIDENCE * lead_limits.POLARITY_ONE * Q12
    return replace(tables, suspect_hops=suspect, recovery_hops=recovery, reversal=reversal)


def set_polarities(tables: Tables, examples: Examples) -> Tables:
    if not len(tables.pairs):
        return tables
    registers = tables.features[:, FEATURE_REGISTER].tolist()
    signed = examples.features[:, [registers.index(register) for register in tables.pairs[:, PAIR_REGISTER]]]
    groups = [signed[examples.classes == number] for number in range(len(tables.labels))]
    means = np.array([group.mean(axis=0) for group in groups])
    variances = np.tile(np.mean([group.var(axis=0) for group in groups], axis=0), (len(groups), 1))
    if tables.rest >= 0:  # a strong signal that is taken for rest could be any movement
        moving = signed[examples.classes != tables.rest]
        means[tables.rest], variances[tables.rest] = moving.mean(axis=0), moving.var(axis=0)
    most = 2**31 // (3 * Q12 * tables.pair_members().sum(axis=0).max())  # so that no channel's sum overflows
    return replace(tables, polarities=np.vectorize(lead_limits.polarity)(means, variances, Q12).clip(-most, most))
