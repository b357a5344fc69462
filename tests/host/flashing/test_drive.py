"""Flashing CircuitPython, with a folder as the CIRCUITPY drive."""

import ast
import json
import os
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

import emgbit
from emgbit import EmgbitError
from emgbit.boards.files import load_board
from emgbit.flashing import drive as drives
from emgbit.flashing.drive import Drive, find_drive
from emgbit.flashing.flash import flash_to
from emgbit.flashing.installer import active_slot, install
from emgbit.flashing.staging import prepare, root_files, stage
from emgbit.model.cost import estimate
from emgbit.targets.running import flash_emulator

BOARD = "xiao_rp2040_circuitpython"
MINE = b"print('mine')\n"
BUILT_IN = {"analogbufio", "analogio", "array", "binascii", "busio", "digitalio", "gc", "json", "memorymap"}
BUILT_IN |= {
    "microcontroller",
    "micropython",
    "pwmio",
    "struct",
    "supervisor",
    "sys",
    "time",
    "ulab",
    "usb_cdc",
    "watchdog",
}


def make_drive(folder, version="9.2.1", chip="rp2040", uid="E660AA"):
    folder.mkdir()
    banner = f"Adafruit CircuitPython {version} on 2024-11-20; Seeeduino XIAO with {chip}"
    (folder / "boot_out.txt").write_bytes(f"{banner}\r\nBoard ID:seeeduino_xiao\r\nUID:{uid}\r\n".encode())
    (folder / "code.py").write_bytes(MINE)
    return folder


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def root(tmp_path):
    return make_drive(tmp_path / "CIRCUITPY")


@pytest.fixture(scope="module")
def fitting(sessions):
    return emgbit.train(sessions[1], board=BOARD)


def test_training_for_the_board_keeps_comb_and_low_pass_within_its_budget(fitting, model):
    recipe = fitting.note("recipe", dict)
    assert (recipe["lowpass"], len(fitting.tables.biquads), len(fitting.tables.combs)) == (None, 1, 1)
    assert estimate(fitting.tables, "circuitpython").cpu_load <= 0.6 < estimate(model.tables, "circuitpython").cpu_load


def test_the_command_installs_and_keeps_the_users_code(cli, root, fitting, tmp_path):
    fitting.save(tmp_path / "m.emgb")
    done = cli("flash", tmp_path / "m.emgb", "--board", BOARD, "--port", root)
    assert "own code.py is kept as code_before_emgbit.py" in done.stdout
    assert "nothing is tested before it starts" in done.stderr
    found = contents(root)
    assert (found["code_before_emgbit.py"], found["emgbit/a/ready"]) == (MINE, b"1")
    assert found["code.py"] == root_files("code.py")["code.py"]
    assert found["emgbit/a/model.emgb"] == fitting.board_bytes()


def test_only_what_changed_is_written(root, fitting):
    flash_to(stage(BOARD, None), str(root))
    (root / "emgbit/a/._config.json").write_bytes(b"from macOS")
    before = contents(root)
    assert flash_to(stage(BOARD, None), str(root)).changes.uploaded == []
    assert contents(root) == before
    assert set(flash_to(stage(BOARD, fitting), str(root)).changes.uploaded) == {"config.json", "model.emgb"}
    assert json.loads((root / "emgbit/b/config.json").read_text())["model"] == fitting.checksum


def test_a_cut_at_any_flush_leaves_one_whole_installation(root, tmp_path, monkeypatch):
    old, new = ({"model": name * 2000, "code/main.py": name, "same": b"="} for name in (b"old", b"new"))
    install(Drive(root), old, print, "code.py")
    for cut in range(100):
        board, flushes = shutil.copytree(root, tmp_path / str(cut)), iter(range(cut))

        def flush(_, flushes=flushes):
            if next(flushes, None) is None:
                raise OSError(5, "Input/output error")

        monkeypatch.setattr(os, "fsync", flush)
        try:
            install(Drive(board), new, print, "code.py")
            break
        except EmgbitError as error:
            assert "plug the board in again" in str(error)
        running = contents(board / active_slot(Drive(board))[0])
        assert running in (old | {"ready": b"1"}, new | {"ready": b"2"})
    assert 5 < cut < 99
    assert contents(board / "emgbit/b") == new | {"ready": b"2"}


def test_nothing_is_written_to_the_folder_that_a_drive_leaves_behind(root):
    drive = Drive(root)
    for path in root.iterdir():
        path.unlink()
    with pytest.raises(EmgbitError, match="plug the board in again"):
        install(drive, {"model": b"new"}, print, "code.py")
    assert contents(root) == {}


@pytest.mark.parametrize(
    ("made", "reason"),
    [
        ({"version": "8.2.10"}, r"needs CircuitPython 9\.2 or later.*circuitpython.org/board/seeeduino_xiao_rp2040"),
        ({"version": "10.0.0-beta.2", "chip": "samd21e18"}, "this is a Seeeduino XIAO with samd21e18"),
    ],
)
def test_a_wrong_board_is_refused(tmp_path, made, reason):
    folder = make_drive(tmp_path / "drive", **made)
    with pytest.raises(EmgbitError, match=reason):
        flash_to(stage(BOARD, None), str(folder))
    assert set(contents(folder)) == {"boot_out.txt", "code.py"}


def test_wrong_places_are_refused(root, tmp_path):
    (root / "code.txt").touch()
    for board, place, reason in [
        (BOARD, tmp_path, "has no boot_out.txt"),
        (BOARD, root, "code.txt: CircuitPython would run it"),
        ("xiao_rp2040", root, "flashed through a serial port"),
    ]:
        with pytest.raises(EmgbitError, match=reason):
            flash_to(stage(board, None), str(place))
    with pytest.raises(EmgbitError, match="no USB drive"):
        flash_emulator(stage(BOARD, None), None, 30)


def test_a_model_that_cannot_keep_up_is_refused_on_either_runtime(root, model):
    with pytest.raises(EmgbitError, match=rf"needs about 1\d\d % of the CPU.*emgbit train --board {BOARD}`"):
        flash_to(stage(BOARD, model), str(root))
    assert set(contents(root)) == {"boot_out.txt", "code.py"}
    hurried = emgbit.Model(replace(model.tables, hop=1, rate=2000).encode())
    installation = replace(stage("xiao_rp2040", model), model=hurried)
    with pytest.raises(EmgbitError, match=r"with MicroPython on an RP2040.*emgbit train --board xiao_rp2040`"):
        flash_emulator(installation, None, 30)


@pytest.mark.parametrize("kind", ["vfat", "msdos", "FAT"], ids=["Linux", "macOS", "Windows"])
def test_drives_and_their_consoles_are_found(tmp_path, monkeypatch, kind):
    one, two = make_drive(tmp_path / "CIRCUITPY"), make_drive(tmp_path / "RENAMED", uid="E660BB")
    mounts = [SimpleNamespace(mountpoint=str(tmp_path), fstype=kind)]
    ports = [
        ("COM9", "e660aa", "1-1:x.2"),
        ("COM10", "e660aa", "1-1:x.0"),
        ("COM4", "E660BB", None),
        ("COM1", None, None),
    ]
    ports = [SimpleNamespace(device=name, serial_number=uid, location=place) for name, uid, place in ports]
    monkeypatch.setattr(drives.psutil, "disk_partitions", lambda all: mounts)
    monkeypatch.setattr(drives.list_ports, "comports", lambda: ports)
    with pytest.raises(EmgbitError, match=r"no CIRCUITPY drive is mounted.*get it"):
        find_drive(None, "get it")
    mounts.append(SimpleNamespace(mountpoint=str(one), fstype=kind))
    assert (find_drive(None, "").root, find_drive(None, "").console()) == (one, "COM10")
    mounts.append(SimpleNamespace(mountpoint=str(two), fstype=kind))
    with pytest.raises(EmgbitError, match="several CircuitPython drives"):
        find_drive(None, "")
    assert find_drive("COM4", "").root == two


def test_the_installation_imports_only_what_circuitpython_has(fitting):
    files = prepare(stage(BOARD, fitting), 0)
    imported = set()
    for name in filter(lambda name: name.endswith(".py"), files):
        for node in ast.parse(files[name]).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {node.module} if isinstance(node, ast.ImportFrom) else {each.name for each in node.names}
    installed = {name.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for name in files}
    assert imported - installed - BUILT_IN <= {"emgbit_firmware.chain.scan_viper"}
    assert not [name for name in stage("xiao_rp2040", fitting).files if "circuit" in name or name == "machine.py"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('chip = "rp2350"', "chip: with CircuitPython, emgbit runs only on rp2040"),
        ('architecture = "armv6m"', "has no native code"),
        ("radio = true\n[outputs.ble]", "outputs.ble: ble is not written for CircuitPython"),
        ('[acquire]\ndriver = "timer_adc"\npins = [26]', "acquire: timer_adc is not written for CircuitPython"),
    ],
)
def test_a_board_file_cannot_ask_for_what_circuitpython_lacks(tmp_path, text, reason):
    (tmp_path / "mine.toml").write_text(f'format = 1\nextends = "{BOARD}"\n{text}\n')
    with pytest.raises(EmgbitError, match=reason):
        load_board(tmp_path / "mine.toml")
