"""A model's coefficients in floating point, for the two baselines."""

import json

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.exporting import export_files, floating
from emgbit.exporting.c_text import array, defines, float_array, header
from emgbit.exporting.guarded_emlearn import cgen
from emgbit.model import Model
from emgbit_shared import layout

_SETS = ["bands", "B", "C", "D"]
_MOST_CHANNELS = 5  # up to here a model correlates every pair of channels, as the baselines do


def has_baselines(model: Model) -> bool:
    """They compute only what `train` picks by itself for steady holds."""
    recipe = model.note("recipe", dict)
    sets = list(recipe.get("features") or ())
    steady = sets[:-1] if sets[-1:] == ["E"] else sets
    plain = not any(recipe.get(name) for name in ("lowpass_taps", "cardiac", "posture", "skew_us"))
    usual = recipe.get("classifier") == "svm" and recipe.get("segments") == 1 and model.tables.distances_at >= 0
    return bool(steady and steady == _SETS[: len(steady)] and plain and usual and 2 <= model.channels <= _MOST_CHANNELS)


def _feature_sets(model: Model) -> list[str]:
    if not has_baselines(model):
        raise EmgbitError(
            f"{model.name}: the baselines compute only what `train` picks by itself for 2 to {_MOST_CHANNELS} "
            "channels; train with no options"
        )
    return list(model.note("recipe", dict)["features"])


def _sections(model: Model) -> np.ndarray:
    """Rows of b0, b1, b2, a1, a2."""
    return model.tables.biquads[:, :5] / 16384


def _combs(model: Model) -> list[tuple[int, float, float]]:
    """Each one's length, the step of its template, and its gain."""
    return [(length, 0.5**shift, 1 - 0.5 ** (shift + 1)) for length, shift in model.tables.combs.tolist()]


def _correlated_bands(sets: list[str]) -> int:
    return 2 * ("B" in sets) + ("C" in sets)


def c_files(model: Model) -> dict[str, bytes]:
    """A linear SVM is the emlearn export. emlearn has no kernel, so an RBF one is layers that float_chain.c joins."""
    sets, scaling, layers = _feature_sets(model), floating.scaling(model), floating.layers(model.tables)
    settings = {
        "CORRELATED_BANDS": _correlated_bands(sets),
        "HAS_SET_C": int("C" in sets),
        "HAS_SET_D": int("D" in sets),
        "HAS_SET_E": int("E" in sets),
        "RESULT_COUNTS": floating.RESULT_COUNTS,
    }
    files, parts, rows = {}, [defines(settings)], []
    if not any(layer.activation == "gauss" for layer in layers):
        files = export_files(model, "emlearn")
        parts.append('#include "emgbit_model.h"')
        layers = layers[:1]  # the distances that rejection needs
    for number, layer in enumerate(layers):
        is_distance = layer.metric == layout.DISTANCE
        parts.append(float_array(f"weights_{number}", layer.weights if is_distance else layer.weights.T))
        parts.append(float_array(f"biases_{number}", np.asarray(layer.bias)))
        flags = map(int, (is_distance, layer.activation == "clip", layer.activation == "gauss"))
        shape = layer.inputs.start, *layer.weights.shape[::-1]
        rows.append(cgen.struct_init(*shape, *flags, layer.gain, f"weights_{number}", f"biases_{number}"))
    parts += [
        array("float_layers", "float_layer", rows, one_a_line=True),
        float_array("sections", _sections(model)),
        float_array("comb_steps", np.array([comb[1:] for comb in _combs(model)] or [(0.0, 0.0)])),
        float_array("centres", scaling.centres),
        float_array("gains", scaling.gains),
    ]
    return files | {"float_tables.h": header("float_tables.h", "The baseline's coefficients.", parts)}


def ulab_files(model: Model) -> dict[str, bytes]:
    """One line of settings, then the layers as 32-bit floats."""
    sets, scaling, layers = _feature_sets(model), floating.scaling(model), floating.layers(model.tables)
    settings = {
        "sets": sets,
        "correlated_bands": _correlated_bands(sets),
        "result_counts": floating.RESULT_COUNTS,
        "sections": np.insert(_sections(model), 3, 1, axis=1).tolist(),
        "combs": _combs(model),
        "centres": scaling.centres.tolist(),
        "gains": scaling.gains.tolist(),
        "layers": [
            (layer.inputs.start, *layer.weights.shape, layer.metric == layout.DISTANCE, layer.activation, layer.gain)
            for layer in layers
        ],
    }
    numbers = [part for layer in layers for part in (layer.weights, layer.bias + np.zeros(len(layer.weights)))]
    content = json.dumps(settings).encode() + b"\n" + b"".join(part.astype("<f4").tobytes() for part in numbers)
    return {"floats.bin": content}
