"""The classifier as an emlearn model. emlearn converts no SVM, but a linear one can be written as a network."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.exporting import floating
from emgbit.exporting.c_text import array, defines, float_array, header, string_literal
from emgbit.exporting.guarded_emlearn import c_generate_net_loadable
from emgbit.model import Model
from emgbit.training.network import Layer
from emgbit_shared import layout

NAME = "emgbit_model"

_SOURCES = Path(__file__).parent / "templates" / "emlearn"


class Perceptron(NamedTuple):
    """What `emlearn.convert` reads from a scikit-learn MLPClassifier with one hidden layer."""

    activation: str
    coefs_: list[np.ndarray]  # inputs x outputs
    intercepts_: list[np.ndarray]
    out_activation_: str = "identity"
    n_layers_: int = 3


def files(model: Model) -> dict[str, bytes]:
    net, scaling = as_perceptron(model), floating.scaling(model)
    # `emlearn.convert(net).save()` returns just this, but first needs a C compiler and leaves files in ./tmp.
    code = c_generate_net_loadable([net.activation, net.out_activation_], net.coefs_, net.intercepts_, prefix=NAME)
    tables = [
        defines({"EMGBIT_MODEL_FEATURES": len(scaling.names), "EMGBIT_MODEL_CLASSES": len(model.labels)}),
        array(f"{NAME}_class_names", "char *const", map(string_literal, model.labels), one_a_line=True),
        array(f"{NAME}_feature_names", "char *const", map(string_literal, scaling.names), one_a_line=True),
        float_array(f"{NAME}_centres", scaling.centres),
        float_array(f"{NAME}_gains", scaling.gains),
    ]
    origin = f"of model {model.checksum:08x}, written by `emgbit export`."
    return {
        f"{NAME}.h": header(f"{NAME}.h", f"The classifier {origin}", [code]),
        f"{NAME}_tables.h": header(f"{NAME}_tables.h", f"The classes and features {origin}", tables),
        **{name: (_SOURCES / name).read_bytes() for name in (f"{NAME}_input.h", "example.c")},
    }


def as_perceptron(model: Model) -> Perceptron:
    *before, last = _path_to_scores(model)
    if not before:  # emlearn wants a hidden layer
        count = len(last.weights)
        return Perceptron("identity", [last.weights.T, np.eye(count)], [np.asarray(last.bias), np.zeros(count)])
    weights, bias = before[0].weights, np.asarray(before[0].bias)
    for layer in before[1:]:  # fold a projection into the next layer: no training window reaches its clip
        weights, bias = layer.weights @ weights, layer.weights @ bias + layer.bias
    if before[-1].activation == "tanh":
        return Perceptron("tanh", [weights.T, last.weights.T], [bias, np.asarray(last.bias)])
    # One-vs-one votes: clip(x, -1, 1) = relu(x + 1) - relu(x - 1) - 1.
    return Perceptron(
        "relu",
        [np.vstack([weights, weights]).T, np.hstack([last.weights, -last.weights]).T],
        [np.concatenate([bias + 1, bias - 1]), last.bias - last.weights.sum(axis=1)],
    )


def _path_to_scores(model: Model) -> list[Layer]:
    """The layers from the features to the scores, if emlearn can run them."""
    tables = model.tables
    layers = floating.layers(tables)
    if any(layer.metric == layout.DISTANCE and layer.activation for layer in layers):
        raise EmgbitError(f"{model.name}: emlearn has no RBF kernel; train with --kernel linear, or use --format c")
    ends = np.cumsum([len(tables.features)] + [len(layer.weights) for layer in layers]).tolist()
    makers = {(end - len(layer.weights), end): layer for end, layer in zip(ends[1:], layers, strict=True)}
    path: list[Layer] = []
    wanted = (tables.scores_at, tables.scores_at + len(tables.labels))
    while wanted in makers:
        path.insert(0, makers[wanted])
        wanted = (path[0].inputs.start, path[0].inputs.stop)
    if not path or wanted != (0, len(tables.features)):
        raise EmgbitError(
            f"{model.name}: emlearn cannot run posture correction, whose inputs skip a layer; "
            "train without --posture, or use --format c"
        )
    return path
