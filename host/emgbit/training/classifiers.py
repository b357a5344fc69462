"""Fits a recipe's classifier. Each kind is a function that adds layers, so the engines need no change for it."""

import warnings
from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.linalg import eigh
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import SVC, LinearSVC
from sklearn.utils.class_weight import compute_sample_weight

from emgbit.training.examples import Examples
from emgbit.training.network import Layer, Network
from emgbit.training.perceptron import fit_perceptron
from emgbit.training.posture import add_posture_correction
from emgbit.training.recipe import Recipe
from emgbit.training.segmentation import NO_CLASS
from emgbit_shared import layout

WINDOWS_PER_CLASS = 400
_SHRINKAGE = 0.25  # of the within-class covariance towards its diagonal
_EFFORT_DIRECTIONS = 4  # beyond those that the classes alone would give
_VECTORS_IF_PROJECTED = 4  # of each class: a projection leaves compact classes, which few vectors describe
_MOST_DIRECTIONS = 24
_MOST_CLASSES_IN_PAIRS = 12  # beyond, one-vs-one would outgrow a board


def fit_network(examples: Examples, recipe: Recipe) -> Network:
    examples = examples.with_onsets_stressed().thinned(WINDOWS_PER_CLASS)
    features = examples.features.astype(float)
    network = Network(features, *_scaling(features[~examples.everyday], recipe))
    inputs = slice(0, features.shape[1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # cross-validation reports what was reached
        if recipe.posture is not None:
            inputs = add_posture_correction(network, examples.classes == NO_CLASS)
            labelled = examples.classes != NO_CLASS
            network.values, examples = network.values[labelled], examples[labelled]
        # Everyday activity is too varied to have a centre, or to say which directions matter.
        own = ~examples.everyday
        classes = examples.classes[own]
        if recipe.scaling == "project":
            directions = _discriminants(network.values[own, inputs], classes, examples.level[own])
            inputs = network.add(Layer(inputs, directions.T))
        if recipe.reject and recipe.segmentation != "burst":
            centres = _class_means(network.values[own, inputs], classes)
            network.distances = network.add(Layer(inputs, centres, metric=layout.DISTANCE))
        network.scores = _CLASSIFIERS[recipe.classifier](network, inputs, examples, recipe)
    return network


def vector_count(recipe: Recipe, classes: int) -> int:
    each = _VECTORS_IF_PROJECTED if recipe.scaling == "project" else recipe.kind.vectors_per_class
    return max(recipe.vectors or min(max(each * classes, 24), 128), classes)


def _class_means(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    return np.array([values[classes == number].mean(axis=0) for number in np.unique(classes)])


def _scaling(features: np.ndarray, recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    if recipe.scaling == "range":
        return (features.min(axis=0) + features.max(axis=0)) / 2, np.maximum(np.ptp(features, axis=0), 1)
    return features.mean(axis=0), np.maximum(features.std(axis=0), 1)


def _covariance(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    residuals = values - _class_means(values, classes)[classes]
    within = residuals.T @ residuals / len(residuals)
    return (1 - _SHRINKAGE) * within + np.diag(_SHRINKAGE * np.diag(within) + 1e-3 * np.mean(values**2) + 1e-9)


def _discriminants(values: np.ndarray, classes: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Inputs x directions: Fisher's, scaled to unit spread within a group.

    The weaker and the stronger half of each class are separate groups. Otherwise effort would count as noise, and
    the way a movement changes with it would be projected away.
    """
    middles = np.array([np.median(levels[classes == number]) for number in np.unique(classes)])
    groups = np.unique(2 * classes + (levels > middles[classes]), return_inverse=True)[1]
    means = _class_means(values, groups)
    means -= means.mean(axis=0)
    directions = eigh(means.T @ means, _covariance(values, groups))[1][:, ::-1]
    directions = directions[:, : min(len(means) - 1, len(middles) - 1 + _EFFORT_DIRECTIONS, _MOST_DIRECTIONS)]
    return directions * np.where(means[0] @ directions < 0, -1, 1)  # LAPACK may give either sign


def _lda(network: Network, inputs: slice, examples: Examples, _: Recipe) -> slice:
    values, classes = network.values[:, inputs], examples.classes
    means = _class_means(values, classes)
    weights = np.linalg.solve(_covariance(values, classes), means.T).T
    return network.add(Layer(inputs, weights, -(weights * means).sum(axis=1) / 2))


def _svm(network: Network, inputs: slice, examples: Examples, recipe: Recipe) -> slice:
    """A linear SVM on `values @ basis`, whose weights then take the basis in."""
    classes, groups = examples.classes, examples.groups
    # Each group weighs the same. Rest and its releases are two groups, so a close call leaves the hand still.
    weights = compute_sample_weight("balanced", groups)
    count, basis = len(np.unique(classes)), np.eye(inputs.stop - inputs.start)
    if recipe.kernel == "rbf":
        inputs, basis = _add_kernel(network, inputs, examples, recipe)
    mapped = network.values[:, inputs] @ basis
    pairwise = recipe.kernel == "linear" and count <= _MOST_CLASSES_IN_PAIRS
    if recipe.multiclass == "ovo" or (recipe.multiclass is None and pairwise):
        svm = SVC(kernel="linear", C=recipe.c, max_iter=200_000).fit(mapped, classes, weights)
        sign = -1 if count == 2 else 1  # scikit-learn turns the sign round for two classes
        margins = network.add(Layer(inputs, sign * svm.coef_ @ basis.T, sign * svm.intercept_, activation="clip"))
        # Each pair's vote counts in proportion to its margin, up to one, so ties are rare.
        ballot = np.array([np.eye(count)[a] - np.eye(count)[b] for a, b in combinations(range(count), 2)])
        return network.add(Layer(margins, ballot.T))
    svm = LinearSVC(C=recipe.c, dual=False, intercept_scaling=10).fit(mapped, classes, weights)
    sides = np.array([[-1], [1]]) if count == 2 else np.eye(count)
    return network.add(Layer(inputs, sides @ svm.coef_ @ basis.T, sides @ svm.intercept_))


def _add_kernel(network: Network, inputs: slice, examples: Examples, recipe: Recipe) -> tuple[slice, np.ndarray]:
    """A reduced set of support vectors: each group's k-means centres, with the Nystroem basis that they span."""
    values, groups = network.values[:, inputs], examples.groups
    numbers = np.unique(groups)
    each = vector_count(recipe, len(numbers)) // len(numbers)
    parts = [values[groups == number] for number in numbers]
    vectors = np.vstack(
        [KMeans(min(each, len(part)), n_init=1, random_state=0).fit(part).cluster_centers_ for part in parts]
    )
    spread = max(values[~examples.everyday].var(axis=0).sum(), 1e-3)
    gamma = recipe.gamma or recipe.kind.kernel_sharpness / spread
    kernel = Layer(inputs, vectors, metric=layout.DISTANCE, activation="gauss", gain=gamma)
    strengths, directions = np.linalg.eigh(kernel(np.pad(vectors, ((0, 0), (inputs.start, 0)))))
    # The ridge keeps weights small enough not to magnify the kernel's rounding.
    return network.add(kernel), directions / np.sqrt(strengths + 1e-3)


def _mlp(network: Network, inputs: slice, examples: Examples, recipe: Recipe) -> slice:
    targets = np.where(examples.classes[:, None] == np.unique(examples.classes), 1.0, -1.0)
    hidden, weights, bias = fit_perceptron(network.values[:, inputs], targets, recipe.hidden, inputs)
    return network.add(Layer(network.add(hidden), weights, bias))


_CLASSIFIERS: dict[str, Callable[[Network, slice, Examples, Recipe], slice]] = {"svm": _svm, "lda": _lda, "mlp": _mlp}
