import ast
import itertools

import pytest

from emgbit.boards.outputs import OUTPUTS
from emgbit.boards.samplers import SAMPLERS
from emgbit.bundling import manifest, sources
from emgbit.bundling.constants import substitute
from emgbit.common.files import package_file, package_folder
from emgbit.flashing.staging import precompile, stage
from emgbit.targets.desktop import unpack
from tests.firmware.rig import micropython

EVERY_FILE = {
    path.relative_to(folder.parent).as_posix()
    for folder in map(package_folder, ("emgbit_firmware", "emgbit_shared"))
    for path in folder.rglob("*.py")
}
PLATFORMS = [("circuitpython", "none"), *itertools.product(["micropython"], manifest.ARCHITECTURES)]

ENGINES, CHAIN = "emgbit_firmware/chain/engines/", "emgbit_firmware/chain/"
# The modules that choose, as they run, among files of which only some are installed.
CHOOSERS = {
    ENGINES + "__init__.py": {f"{ENGINES}{name}.py" for name in ("thumb", "viper", "ulab_engine", "plain")},
    "emgbit_firmware/runtime/assembly.py": {f"emgbit_firmware/learning/{name}.py" for name in ("__init__", "coach")},
    CHAIN + "leads.py": {CHAIN + "scan_viper.py", CHAIN + "scan_plain.py"},
}


def imported_names(node):
    if isinstance(node, ast.Import):
        yield from (name.name for name in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{name.name}" for name in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_names(child)


def needs(path):
    """The firmware files that a file imports, and its own packages."""
    own = manifest.INSTALLED_AS.get(path, path).removesuffix(".py").replace("/", ".")
    names = [own, *imported_names(ast.parse(package_file(path).read_bytes()))]
    stems = {stem for name in names for stem in itertools.accumulate(name.split("."), "{}/{}".format)}
    return {stem + ending for stem in stems for ending in (".py", "/__init__.py")} & EVERY_FILE


NEEDS = {path: needs(path) for path in EVERY_FILE}


def assert_whole(paths):
    installed = {manifest.INSTALLED_AS.get(path, path) for path in paths}
    assert len(installed) == len(paths)
    for path in paths:
        assert NEEDS[path] - installed <= CHOOSERS.get(path, set()), path


@pytest.mark.parametrize(("runtime", "architecture"), PLATFORMS)
def test_each_driver_ships_with_all_that_it_imports(runtime, architecture):
    for part, drivers in manifest.DRIVERS[runtime].items():
        for driver in drivers:
            assert_whole(manifest.for_board(runtime, architecture, {part: [driver]}))


@pytest.mark.parametrize(("runtime", "architecture"), PLATFORMS)
def test_a_board_has_the_engine_and_scan_that_it_will_choose(runtime, architecture):
    if architecture == "none":
        chosen = {ENGINES + "ulab_engine.py", ENGINES + "plain.py", CHAIN + "scan_plain.py"}
    else:
        chosen = {ENGINES + ("thumb.py" if "arm" in architecture else "viper.py"), CHAIN + "scan_viper.py"}
    assert chosen <= manifest.for_board(runtime, architecture, {})


@pytest.mark.parametrize("paths", [manifest.EXPORT, manifest.REPLAY])
def test_the_export_and_the_replay_are_whole_and_have_every_engine(paths):
    assert_whole(paths)
    assert CHOOSERS[ENGINES + "__init__.py"] <= paths


def test_every_file_is_declared_and_every_declared_file_exists():
    boards = [
        manifest.for_board(runtime, architecture, manifest.DRIVERS[runtime]) for runtime, architecture in PLATFORMS
    ]
    assert manifest.REPLAY.union(manifest.INSTALLER, *boards) == EVERY_FILE


def test_every_driver_that_a_board_file_can_name_is_declared():
    drivers = manifest.DRIVERS["micropython"]
    assert (set(drivers["acquire"]), set(drivers["outputs"])) == (set(SAMPLERS), set(OUTPUTS))


@pytest.mark.parametrize("architecture", sorted(set(manifest.ARCHITECTURES) - {"none"}))
def test_all_firmware_compiles_for_each_architecture(architecture):
    paths = manifest.for_board("micropython", architecture, manifest.DRIVERS["micropython"])
    compiled = precompile(sources(paths), architecture)
    assert len(compiled) == len(paths)
    assert all(name.endswith(".mpy") and content[:2] == b"M\x06" for name, content in compiled.items())
    assert compiled["emgbit_firmware/acquire/ads129x.mpy"][2] >> 2  # holds native code


def test_only_the_names_of_shared_integers_are_substituted():
    kept = 'from emgbit_shared import layout  # layout.STEP_A\nx = "é layout.STEP_A", my.layout.STEP_A, layout.MAGIC\n'
    changed = 'y = "é", layout.STEP_A - layout.NO_LABEL ** 2, records.SECTION_LENGTH\n'
    assert substitute(kept + changed) == kept + 'y = "é", 1 - (-1) ** 2, 10\n'


def test_a_traceback_from_compiled_firmware_names_its_file_and_line(model, tmp_path):
    unpack(precompile(stage("xiao_rp2040", model).files, "x64"), tmp_path)
    script = """
import io, sys
from emgbit_firmware.chain import Chain
from emgbit_shared.model import read_model
try:
    Chain(read_model(open("model.emgb", "rb"))).process([])
except ValueError as error:
    text = io.StringIO()
    sys.print_exception(error, text)
    print(text.getvalue().splitlines()[-2])
"""
    path = CHAIN + "__init__.py"
    lines = package_file(path).read_text().splitlines()
    (number,) = (number for number, line in enumerate(lines, 1) if "exactly one hop" in line)
    assert micropython(tmp_path, "-c", script).decode().strip() == f'File "{path}", line {number}, in process'
