"""The baselines must compute our chain, or beating them means nothing. Here they run on the host, on long signals."""

import io
import runpy
import subprocess
import sys
from array import array
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.signal

import emgbit
from benchmarks.speed_parts import baseline_tables
from emgbit.common.files import write_atomically
from emgbit.exporting import export_files
from emgbit.exporting.guarded_emlearn import emlearn
from emgbit.reference import run
from emgbit.targets.c import compiler, run_compiler
from emgbit.training.features import USUAL_FEATURES
from emgbit_shared.model import read_model
from tests.models import worn

PARTS = Path(baseline_tables.__file__).parent


def decide_in_c(model, codes, folder):
    files = export_files(model, "c") | baseline_tables.c_files(model)
    for name, content in files.items():
        write_atomically(folder / name, content)
    sources = [name for name in files if name.startswith("src/") and name.endswith(".c")]
    sources += [str(PARTS / "c" / "float_chain.c"), str(Path(__file__).with_name("float_chain_main.c"))]
    run_compiler([*compiler(), "-I.", "-Isrc", f"-I{emlearn.includedir}", *sources, "-lm", "-o", "run.exe"], folder)
    text = " ".join(map(str, codes.ravel()))
    printed = subprocess.run([folder / "run.exe"], input=text, capture_output=True, text=True, check=True).stdout
    return np.loadtxt(printed.splitlines())[model.tables.window_hops - 1 :]


def decide_with_numpy_as_ulab(model, codes, _):
    with pytest.MonkeyPatch.context() as patch:
        ulab = SimpleNamespace(numpy=SimpleNamespace(**vars(np), float=np.float32), scipy=scipy)
        patch.setitem(sys.modules, "ulab", ulab)
        chain_type = runpy.run_path(str(PARTS / "board" / "float_chain.py"))["FloatChain"]
    floats = io.BytesIO(baseline_tables.ulab_files(model)["floats.bin"])
    chain = chain_type(read_model(io.BytesIO(model.board_bytes())), floats)
    hops = codes.reshape(-1, model.hop * model.channels).tolist()
    return np.array([(chain.raw, chain.label, chain.effort) for hop in hops if chain.process(array("H", hop))])


@pytest.mark.parametrize("decide", [decide_in_c, decide_with_numpy_as_ulab])
@pytest.mark.parametrize(
    "choices", [{"features": USUAL_FEATURES, "kernel": "rbf"}, {"features": "bands,B", "kernel": "linear"}]
)
def test_a_baseline_decides_as_the_reference_does(tmp_path, sessions, choices, decide):
    model, codes = emgbit.train(sessions[0], c=0.1, **choices), worn("default", 2)
    raw, label, effort = decide(model, codes, tmp_path).T
    windows = run(model, codes)
    assert len(set(windows.label)) > 3
    assert np.mean(raw == windows.raw) >= 0.98
    assert np.mean((label == windows.label) & (abs(effort - windows.effort) <= 1)) >= 0.9
