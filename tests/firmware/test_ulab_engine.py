"""The ulab engine's bounds, on the floats that boards have. The WebAssembly build's doubles would hide rounding."""

import importlib
import io
import sys
from array import array
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest

import emgbit
from emgbit.model.bounds import prove
from emgbit.reference import Reference
from emgbit_firmware.chain import Chain
from emgbit_shared import layout
from emgbit_shared.model import read_model
from tests.models import SHAPES, as_recordings, strained, trained, widest_layers

MODULES = [f"emgbit_firmware.chain.engines.ulab_{name}" for name in ("exact", "sums", "mixes", "engine")]


def board_dot(a, b):
    """ulab's loop in 32-bit floats; then CircuitPython drops two bits of each result that Python reads."""
    totals = np.cumsum(a.astype(np.float32) * b.astype(np.float32), axis=-1, dtype=np.float32)[..., -1]
    return (totals.copy().view(np.uint32) & ~np.uint32(3)).view(np.float32).tolist()


class Matrix(np.ndarray):
    """Gives Python numbers, and a flat buffer, as ulab's arrays do."""

    def __iter__(self):
        return iter(self.tolist()) if self.ndim == 1 else super().__iter__()


def flat_view(buffer):
    return memoryview(buffer.reshape(-1) if isinstance(buffer, np.ndarray) else buffer)


@pytest.fixture
def narrow(monkeypatch):
    """The engine's modules, imported over a NumPy that rounds and wraps where a board's ulab does."""
    ulab = ModuleType("ulab")
    ulab.numpy = SimpleNamespace(
        **{name: getattr(np, name) for name in ("int16", "min", "max", "minimum", "maximum", "right_shift")},
        **{name: getattr(np, name) for name in ("bitwise_and", "bitwise_xor")},
        float=np.float32,
        array=lambda values, dtype=np.float32: np.array(values, dtype).view(Matrix),
        frombuffer=lambda *buffer, **options: np.frombuffer(*buffer, **options).view(Matrix),
        sum=lambda matrix, axis: matrix.sum(axis, np.uint8 if matrix.dtype == bool else matrix.dtype),
        dot=board_dot,
    )
    monkeypatch.setitem(sys.modules, "ulab", ulab)
    modules = [importlib.import_module(name) for name in MODULES]
    for module in modules:
        module.memoryview = flat_view
    yield SimpleNamespace(**{name.rpartition("_")[2]: module for name, module in zip(MODULES, modules, strict=True)})
    for name in MODULES:
        del sys.modules[name]


def engine_trace(tables, codes):
    chain = Chain(read_model(io.BytesIO(tables.encode())), "ulab")
    parts = []
    for _ in chain.feed(codes.ravel().tolist()):
        chain.write_trace(parts.append)
    return b"".join(parts)


def reference_trace(tables, codes):
    return b"".join(trace.packed().tobytes() for trace in Reference(tables).feed(codes.astype(np.uint16), None))


@pytest.mark.parametrize("shape", SHAPES)
def test_exact_on_narrow_floats(narrow, shape):
    model, codes = strained(shape)
    assert engine_trace(model.tables, codes) == reference_trace(model.tables, codes)


@pytest.mark.parametrize("shape", list(SHAPES)[1:])
def test_exact_in_real_ulab(shape):
    model, codes = strained(shape)
    result = emgbit.verify(model, as_recordings(model, {shape: codes}), on="ulab")
    assert (result.engine, result.first_difference) == ("ulab", None)


def test_floats_alone_would_not_be_exact(narrow):
    model, codes = strained("longest_hop")
    exact = narrow.sums.unwrap
    narrow.sums.unwrap = lambda low, near: [int(each) for each in near] if isinstance(near, map) else exact(low, near)
    assert engine_trace(model.tables, codes) != reference_trace(model.tables, codes)


def test_layer_totals_are_exact_to_the_last_bit(narrow):
    """A trace shows only the top 16 bits of these."""
    tables = widest_layers(trained("default").tables)
    prove(tables)
    engine = narrow.engine.UlabEngine(read_model(io.BytesIO(tables.encode())))
    random = np.random.default_rng(1)
    largest = 0
    for _ in range(20):
        given = random.integers(1000, 1024, 240) * random.choice([-1, 1])
        engine.values[:240] = array("h", given.tolist())
        dots, centres = tables.weights[:1920].reshape(2, 4, 240)
        assert engine.weigh(layout.DOT, 0, 240, 4, 0) == (dots @ given).tolist()
        assert engine.weigh(layout.DISTANCE, 0, 240, 4, 960) == ((centres - given) ** 2).sum(axis=1).tolist()
        largest = max(largest, np.abs(dots @ given).max())
    assert largest > 0.97 * 2**31


def test_rounding_that_never_cancels_stays_within_the_bound(narrow):
    """One term brings the sum near 2^31, and each of the others is half a step of the float, which it loses."""
    terms = narrow.exact.MOST_TERMS
    weights = np.array([32767, 32767] + [8] * (terms - 2), np.int16)
    given = np.array([32640, 32640] + [8] * (terms - 2), np.int16)
    total, estimate = int(weights.astype(np.int64) @ given), board_dot(weights, given)
    assert total < 2**31 and total - estimate > 2**13
    assert narrow.exact.unwrap([int((weights * given).sum(dtype=np.int16))], [estimate]) == [total]
