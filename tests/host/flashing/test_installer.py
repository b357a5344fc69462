"""The installer, with its agent in desktop MicroPython and a folder as the board's file system."""

import os
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

from emgbit import EmgbitError
from emgbit.boards.files import load_board
from emgbit.common.files import package_folder
from emgbit.flashing.flash import SelfTestError, check_runtime, install_through
from emgbit.flashing.installer import install
from emgbit.flashing.repl import unpack_reply
from emgbit.flashing.staging import root_files, stage, whole_filesystem
from emgbit.targets.desktop import unpack
from emgbit.targets.micropython import interpreter
from tests.conftest import ROOT
from tests.firmware import rig
from tests.host.link.desktop_board import stage_playback

MINE = {"main.py": b"print('mine')\n", "data/log.txt": b"keep me"}
CHANGING = ("write", "copy", "remove", "prune", "rename")


class Unplugged(Exception):
    pass


class Agent:
    """`cut` is how many changes the board lives to make; the next write gets only half its data.

    `probed` replaces parts of what the board says of itself. With `capacity`, that many bytes are its file system.
    """

    name = "board"

    def __init__(self, folder, cut=None):
        self.folder, self.cut, self.changes = folder, cut, 0
        self.probed, self.capacity = {}, None
        script = ROOT / "tests" / "host" / "flashing" / "line_repl.py"
        command = [*interpreter(), "-X", "heapsize=8M", script, package_folder("emgbit_firmware") / "install/agent.py"]
        self.process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"MICROPYPATH": "."},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )

    def call(self, function, *arguments):
        if function in CHANGING:
            if self.changes == self.cut:
                if function == "write":
                    self.run(function, arguments[0], arguments[1][: len(arguments[1]) // 8 * 4], arguments[2])
                raise Unplugged
            self.changes += 1
        if function == "probe":
            return self.run(function) | self.space() | self.probed
        result = self.run(function, *arguments)
        return dict(sorted(result.items())) if function == "survey" else result  # in the same order on any computer

    def space(self):
        used = sum(-(-path.stat().st_size // 512) * 512 for path in self.folder.rglob("*") if path.is_file())
        return {"free": self.capacity - used, "block": 512} if self.capacity else {}

    def fail(self, ending):
        """From now on, opening a file whose path ends so gives EIO, as littlefs does for a bad block."""
        source = f"""
def open(path, mode='r', real=open):
    if path.endswith({ending!r}) and 'r' in mode:
        raise OSError(5)
    return real(path, mode)
"""
        print(f"exec({source!r})", file=self.process.stdin, flush=True)

    def run(self, function, *arguments):
        print(f"serve({function!r},{list(arguments)!r})", file=self.process.stdin, flush=True)
        return unpack_reply(self.name, function, self.process.stdout.readline())


@pytest.fixture
def agent(tmp_path):
    (tmp_path / "board").mkdir()
    agent = Agent(tmp_path / "board")
    with agent.process:
        yield agent


def release(name):
    """A small stand-in for the firmware, which prints the name in each of its files."""
    main = f"def run(slot):\n    print({name!r}, open(slot + '/model').read()[-3:], open(slot + '/same').read())\n"
    files = {"emgbit_firmware/__init__.py": "", "emgbit_firmware/main.py": main, "model": name * 2000, "same": "="}
    return {path: text.encode() for path, text in (files | {f"only_{name}": ""}).items()}


def power_up(folder):
    environment = os.environ | {"MICROPYPATH": "."}
    done = subprocess.run([*interpreter(), "main.py"], cwd=folder, env=environment, capture_output=True, check=True)
    return done.stdout.decode().strip()


def approve(_slot):
    pass


@pytest.mark.parametrize("history", [[], ["one", "two"]], ids=["first", "third"])
def test_a_cut_at_any_step_leaves_the_old_or_the_new_working(agent, history, tmp_path):
    unpack(MINE, agent.folder)
    for name in history:
        install(agent, release(name), approve)
    old = power_up(agent.folder)
    shutil.copytree(agent.folder, tmp_path / "before")
    for cut in range(100):
        for entry in agent.folder.iterdir():
            shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
        shutil.copytree(tmp_path / "before", agent.folder, dirs_exist_ok=True)
        agent.cut, agent.changes = cut, 0
        try:
            install(agent, release("new"), approve)
            break
        except Unplugged:
            assert power_up(agent.folder) in (old, "new new =")
        agent.cut = None
        install(agent, release("new"), approve)
        assert {path.name for path in agent.folder.glob("*.py")} == {
            "main.py",
            "emgbit_start.py",
            "main_before_emgbit.py",
        }
        assert (agent.folder / "main_before_emgbit.py").read_bytes() == MINE["main.py"]
        assert (agent.folder / "data/log.txt").read_bytes() == MINE["data/log.txt"]
    assert 8 <= cut < 99
    assert power_up(agent.folder) == "new new ="


def test_only_what_changed_is_uploaded(agent):
    assert len(install(agent, release("one"), approve).uploaded) == 5
    assert install(agent, release("one") | {"model": b"two"}, approve).uploaded == ["model"]
    agent.changes = 0
    assert install(agent, release("one") | {"model": b"two"}, approve).uploaded == []
    assert agent.changes == 0
    assert power_up(agent.folder) == "one two ="


def test_a_file_damaged_on_the_board_is_replaced(agent):
    install(agent, release("one"), approve)
    (agent.folder / "emgbit/a/same").write_text("?")
    assert install(agent, release("one"), approve).uploaded == ["same"]
    assert power_up(agent.folder) == "one one ="


def test_an_unreadable_file_is_cleared_from_the_idle_slot(agent):
    unpack({"emgbit/a/choice": b"learnt1.emgb model.emgb"}, agent.folder)
    agent.fail("choice")
    install(agent, release("one"), approve)
    assert not (agent.folder / "emgbit/a/choice").exists()


def test_a_main_that_cannot_be_read_is_not_replaced(agent):
    unpack(MINE, agent.folder)
    agent.fail("main.py")
    with pytest.raises(EmgbitError, match=r"main\.py cannot be read"):
        install(agent, {"model": b"new"}, approve)
    assert power_up(agent.folder) == "mine"


def test_a_main_that_starts_emgbit_is_left_alone_and_earlier_copies_are_kept(agent):
    unpack({"main.py": b"print(2)", "main_before_emgbit.py": b"print(1)"}, agent.folder)
    assert install(agent, release("one"), approve).kept_main == "main_before_emgbit_2.py"
    (agent.folder / "main.py").write_text("print('hello')\nimport emgbit_start\nemgbit_start.run()")
    assert install(agent, release("two"), approve).kept_main is None
    assert power_up(agent.folder).split() == ["hello", "two", "two", "="]


def test_an_upload_damaged_on_the_way_is_not_put_to_use(agent, monkeypatch):
    install(agent, release("one"), approve)
    run = agent.run

    def damaging(function, *arguments):
        if function == "write" and arguments[0].endswith("/model"):
            return run(function, arguments[0], "AAAA" + arguments[1], arguments[2])
        return run(function, *arguments)

    monkeypatch.setattr(agent, "run", damaging)
    with pytest.raises(EmgbitError, match="was damaged on its way"):
        install(agent, release("two"), approve)
    assert power_up(agent.folder) == "one one ="


@pytest.mark.parametrize("function", ["write", "copy"])
def test_a_root_file_damaged_on_the_way_replaces_nothing(agent, monkeypatch, function):
    install(agent, release("one"), approve)
    unpack(MINE, agent.folder)
    run = agent.run

    def damaging(called, *arguments):
        result = run(called, *arguments)
        if called == function and "emgbit/draft" in arguments:
            (agent.folder / "emgbit/draft").write_bytes(b"?")
        return result

    monkeypatch.setattr(agent, "run", damaging)
    with pytest.raises(EmgbitError, match="was damaged on its way"):
        install(agent, release("one"), approve)
    assert power_up(agent.folder) == "mine"


def test_a_slot_stops_being_ready_before_anything_else_in_it_changes(agent):
    for name in ("one", "two"):
        install(agent, release(name), approve)
    agent.cut, agent.changes = 1, 0
    with pytest.raises(Unplugged):
        install(agent, release("new"), approve)
    assert agent.call("survey", "emgbit/a").keys() == release("one").keys()


def test_a_ready_file_that_was_cut_short_counts_as_none(agent):
    install(agent, release("one"), approve)
    unpack({"emgbit/b/ready": b""}, agent.folder)
    assert power_up(agent.folder) == "one one ="
    install(agent, release("two"), approve)
    assert power_up(agent.folder) == "two two ="


def test_an_installation_that_has_not_changed_is_still_put_through_the_self_test(agent):
    tested = []
    for _ in range(2):
        install(agent, release("one"), tested.append)
    assert tested == ["emgbit/a"] * 2


def test_the_agent_flushes_a_slot_before_a_rename_makes_it_ready(tmp_path):
    (tmp_path / "os.py").write_text(
        "calls = []\nsync = lambda: calls.append('sync')\nrename = lambda *_: calls.append('rename')"
    )
    agent = Agent(tmp_path)
    with agent.process:
        agent.call("rename", "draft", "ready")
        print("print(os.calls)", file=agent.process.stdin, flush=True)
        assert agent.process.stdout.readline().strip() == "['sync', 'rename', 'sync']"


def test_a_pyboard_needs_a_card_and_can_then_be_flashed_again_and_again(agent, model):
    installation = stage("pyboard", model)
    agent.probed = {"machine": "PYBv1.1 with STM32F405RG", "mpy": 7 << 10 | 0x306}
    agent.capacity = 112 * 1024
    with pytest.raises(EmgbitError, match=r"has 112 KiB free.*two installations.*microSD card"):
        install_through(agent, installation, None)
    assert not list(agent.folder.iterdir())
    agent.capacity = 2**20
    for number in range(3):
        installation.files["config.json"] += b" "
        assert install_through(agent, installation, None).uploaded == ["config.json"] or not number


def test_the_idle_slots_room_is_used_again_and_a_file_that_has_grown_is_counted(agent):
    agent.capacity = 20_000
    for name in ("one", "two", "six", "ten"):
        install(agent, release(name), approve)
    with pytest.raises(EmgbitError, match=r"KiB free.*remove some of its files"):
        install(agent, release("new") | {"model": bytes(12_000)}, approve)
    assert power_up(agent.folder) == "ten ten ="


def test_the_agent_tells_whether_a_pyboard_shares_its_drive(tmp_path):
    for mode, shared in [("VCP+MSC", True), ("VCP", False)]:
        (tmp_path / "pyb.py").write_text(f"def usb_mode(): return {mode!r}")
        agent = Agent(tmp_path)
        with agent.process:
            assert agent.call("probe")["shared"] is shared


def test_a_folder_of_an_earlier_release_does_not_hide_a_module(agent):
    for name in ("one", "two"):
        install(agent, release(name) | {"emgbit_firmware/main/deep/file": b""}, approve)
    install(agent, release("new"), approve)
    assert power_up(agent.folder) == "new new ="


# What the first release's start-up file does, and the parts of its slot whose names have changed meaning since.
FIRST_START = b"""
import sys
def generation(slot):
    try:
        return int(open(slot + "/ready").read())
    except (OSError, ValueError):
        return 0
def run():
    slot = max(("emgbit/a", "emgbit/b"), key=generation)
    sys.path.insert(0, slot)
    from emgbit_firmware.main import run
    run(slot)
"""
FIRST_LAYOUT = dict.fromkeys((f"emgbit_firmware/{name}.mpy" for name in ("chain", "link", "engines/base")), b"old")


def test_a_board_of_the_first_release_is_upgraded_with_a_cut_at_any_step(agent, model, tmp_path):
    old = release("old") | FIRST_LAYOUT
    for slot, generation in (("a", b"1"), ("b", b"2")):
        unpack(old | {"ready": generation}, agent.folder / "emgbit" / slot)
    unpack(root_files() | {"emgbit_start.py": FIRST_START}, agent.folder)
    new = rig.installation("xiao_rp2040", model)
    files, signal, call, started = rig.slot_files(new), rig.numbered(columns=4), agent.call, {}

    def start_then_call(function, *arguments):
        """A cut leaves what there is just before a change. Only some files can decide what then starts."""
        deciding = sorted(agent.folder.glob("*.py")) + sorted(agent.folder.glob("emgbit/?/ready"))
        state = tuple(path.read_bytes() for path in deciding)
        if state not in started:
            started[state] = what_starts()
        return call(function, *arguments)

    def what_starts():
        ready = agent.folder / "emgbit/a/ready"
        if not ready.exists() or ready.read_text() == "1":
            return power_up(agent.folder)
        outcome = rig.FakeBoard(agent.folder, new).play(signal, ["run", 320])
        return "new" if outcome["frame"] >= 300 and not outcome["error"] else outcome

    def running_slot():
        return {path: path.read_bytes() for path in (agent.folder / "emgbit/b").rglob("*") if path.is_file()}

    before = running_slot()
    agent.call = start_then_call
    install(agent, files, approve)
    agent.call("probe")
    assert list(started.values()) == ["old old =", "old old =", "new", "new"]  # by the old file, then by the new
    assert running_slot() == before
    assert not [name for name in FIRST_LAYOUT if (agent.folder / "emgbit/a" / name).exists()]
    (agent.folder / "emgbit/a/ready").unlink()
    assert power_up(agent.folder) == "old old ="  # the new file starts an old slot


@pytest.mark.parametrize(("hop_us", "sampling_load", "reason"), [(46_000, 0, "train one"), (9000, 0.75, "fewer chan")])
def test_what_takes_too_long_on_the_board_itself_is_not_put_to_use(agent, model, hop_us, sampling_load, reason):
    unpack(whole_filesystem(release("one")), agent.folder)
    tester = SimpleNamespace(name="board", call=lambda *_: {"hop_us": hop_us, "sampling_load": sampling_load})
    with pytest.raises(SelfTestError, match=rf"takes 9\d % of the CPU.*{reason}"):
        install_through(agent, stage_playback(model, np.zeros((50, 4), np.uint16)), tester)
    assert power_up(agent.folder) == "one one ="


def test_a_failed_self_test_leaves_the_old_installation(agent, model):
    unpack(whole_filesystem(release("one")), agent.folder)
    installation = stage_playback(model, np.zeros((50, 4), np.uint16))
    installation.files["emgbit_firmware/chain/__init__.py"] += b"\nChain.self_test = lambda self, answer: False\n"
    with pytest.raises(SelfTestError, match="fails the self-test"):
        install_through(agent, installation, agent)
    assert power_up(agent.folder) == "one one ="


@pytest.mark.parametrize(
    ("board", "changes", "reason"),
    [
        ("xiao_rp2040", {"version": [1, 22, 2]}, "needs MicroPython 1.23 or later.*download/SEEED_XIAO_RP2040.*BOOT"),
        ("pico_mcp3208", {"version": [1, 25, 0]}, "needs MicroPython 1.26 or later"),
        ("xiao_rp2040", {"name": "circuitpython"}, "runs CircuitPython 1.28.0"),
        ("pyboard", {"machine": "PYBv1.1 with STM32F405RG", "shared": True}, r"as a drive.*usb_mode\('VCP'\)"),
        ("feather_rp2350", {}, "this is a Pico with RP2040"),
        ("feather_rp2350", {"machine": "Feather with RP2350-RISCV", "mpy": 11 << 10}, "runs rv32imc code"),
    ],
)
def test_a_wrong_runtime_is_refused_with_instructions(board, changes, reason):
    runtime = {"name": "micropython", "version": [1, 28, 0], "mpy": 4870, "machine": "Pico with RP2040"}
    with pytest.raises(EmgbitError, match=reason):
        check_runtime("COM3", runtime | changes, load_board(board))
