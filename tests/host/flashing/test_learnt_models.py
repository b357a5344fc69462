"""What `flash` and `pull` do with the models that a board has learnt."""

import contextlib
from dataclasses import replace

import pytest

import emgbit
from emgbit import EmgbitError
from emgbit.flashing.flash import install_through
from emgbit.flashing.learning import blank_for
from emgbit.flashing.learnt import keep_copies, pull
from emgbit.flashing.staging import stage, whole_filesystem
from emgbit.model import Model
from emgbit.targets.desktop import playback_board, unpack
from emgbit.training.learning import learn
from tests.host.flashing.test_drive import contents
from tests.host.flashing.test_installer import agent  # noqa: F401

MOVEMENTS = ["rest", "grip", "flexion"]


@pytest.fixture(scope="module")
def learnt():
    return [learn(emgbit.Wearer(seed).gestures(1), mains=50, movements=MOVEMENTS) for seed in (3, 4)]


@pytest.fixture
def installed(tmp_path):
    board = playback_board(1000, 4)
    return replace(stage(board, None, blank_for(MOVEMENTS, 1000, 4, 50)), keep_in=tmp_path)


@pytest.fixture
def board(agent, installed, learnt, monkeypatch):  # noqa: F811
    files = {"learnt3.emgb": learnt[0].board_bytes(), "learnt1.emgb": learnt[1].board_bytes()}
    unpack(whole_filesystem(installed.files | files | {"choice": b"learnt3.emgb learnt1.emgb"}), agent.folder)
    agent.probed = {"machine": installed.board.chip.machine}
    agent.then_restart = contextlib.nullcontext
    monkeypatch.setattr("emgbit.flashing.learnt.Repl", lambda port: port)
    return agent


def test_pull_gives_the_model_in_use_with_its_notes(board, learnt):
    model = pull(board)
    assert (model.checksum, model.notes["features"]) == (learnt[0].checksum, learnt[0].notes["features"])


def test_pull_passes_over_the_flashed_model_and_a_damaged_one(board, learnt):
    (board.folder / "emgbit/a/choice").write_text("model.emgb learnt1.emgb")
    assert pull(board).checksum == learnt[1].checksum
    (board.folder / "emgbit/a/learnt1.emgb").write_bytes(b"EMGB")
    with pytest.raises(EmgbitError, match=r"learnt1\.emgb: not an emgbit model"):
        pull(board)
    (board.folder / "emgbit/a/choice").write_text("learnt1.emgb learnt3.emgb")
    assert pull(board).checksum == learnt[0].checksum
    (board.folder / "emgbit/a/choice").write_text("model.emgb model.emgb unfinished")
    with pytest.raises(EmgbitError, match="has learnt no model"):
        pull(board)


def test_flash_keeps_a_copy_of_each_and_says_so(board, installed, learnt, tmp_path, caplog):
    install_through(board, installed, board)
    copies = list(tmp_path.glob("learnt-*.emgb"))
    assert {emgbit.load_model(path).checksum for path in copies} == {model.checksum for model in learnt}
    assert all(str(path) in caplog.text for path in copies)
    assert (board.folder / "emgbit/b/ready").exists()


def test_flash_changes_nothing_if_it_cannot_keep_a_copy(board, installed, learnt, tmp_path):
    (tmp_path / f"learnt-{learnt[1].checksum:08x}.emgb").mkdir()
    with pytest.raises(EmgbitError, match="learnt-"):
        install_through(board, installed, board)
    assert pull(board).checksum == learnt[0].checksum


def kept(folder):
    return {emgbit.load_model(path).checksum for path in folder.glob("learnt-*.emgb")}


def garble(board, name, times):
    """Change a byte of that file on its way to the computer, so many times."""
    run, left = board.run, iter(range(times))

    def garbling(function, *arguments):
        reply = run(function, *arguments)
        if function == "read" and arguments[0].endswith(name) and next(left, None) is not None:
            return ("B" if reply[0] == "A" else "A") + reply[1:]
        return reply

    board.run = garbling


def damage(board, name):
    path = board.folder / "emgbit/a" / name
    path.write_bytes(path.read_bytes()[:-1] + b"?")


MISHAPS = {
    "unreadable": (lambda board: board.fail("learnt3.emgb"), r"learnt3\.emgb cannot be read \(OSError.*EIO"),
    "garbled": (lambda board: garble(board, "learnt3.emgb", 99), "differs from the board's hash"),
    "slot unknown": (lambda board: board.fail("a/ready"), "a/ready cannot be read"),
    "damaged": (lambda board: damage(board, "learnt3.emgb"), r"learnt3\.emgb: the model is damaged"),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_flash_touches_nothing_without_a_good_copy_until_told_to_go_on(board, installed, learnt, tmp_path, mishap):
    cause, words = MISHAPS[mishap]
    cause(board)
    before = contents(board.folder)
    with pytest.raises(EmgbitError, match=words + ".*--discard-damaged"):
        install_through(board, installed, None)
    assert contents(board.folder) == before
    assert learnt[1].checksum in kept(tmp_path)

    assert install_through(board, replace(installed, discard_damaged=True), None).uploaded
    assert (learnt[0].checksum in kept(tmp_path)) == (mishap == "slot unknown")
    remains = [path.read_bytes() for path in tmp_path.glob("*.damaged")]
    assert remains == [before["emgbit/a/learnt3.emgb"]] * (mishap == "damaged")


@pytest.mark.parametrize("mishap", ["unreadable", "garbled", "slot unknown"])
def test_pull_never_passes_off_another_model_for_one_that_it_could_not_read(board, mishap):
    cause, words = MISHAPS[mishap]
    cause(board)
    with pytest.raises(EmgbitError, match=words):
        pull(board)


@pytest.mark.parametrize("name", ["learnt3.emgb", "choice", "ready"])
def test_a_file_that_is_garbled_once_is_read_again(board, learnt, name):
    garble(board, name, 1)
    assert pull(board).checksum == learnt[0].checksum


@pytest.mark.parametrize("name", ["choice", "ready", "notes.json"])
@pytest.mark.parametrize("content", [None, b"", b"\xff learnt1.emgb"])
def test_the_loss_of_another_file_costs_no_model(board, installed, learnt, tmp_path, name, content):
    unpack({"emgbit/b/ready": b"1", "emgbit/a/ready": b"2"}, board.folder)
    path = board.folder / "emgbit/a" / name
    path.unlink() if content is None else path.write_bytes(content)
    keep_copies(board, tmp_path)
    assert kept(tmp_path) == {model.checksum for model in learnt}


def test_the_models_that_an_earlier_flash_replaced_are_not_copied_again(board, tmp_path):
    unpack({"emgbit/b/ready": b"2"}, board.folder)
    keep_copies(board, tmp_path)
    assert not kept(tmp_path)


def test_a_model_without_rest_is_flashed_but_cannot_be_learnt_again(learnt):
    restless = Model(replace(learnt[0].tables, rest=-1).encode())
    assert "no rest" in stage("xiao_rp2040", restless).config["learning"]["obstacle"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["flash", "--board", "xiao_rp2040", "--movements", "open,close"], "none of open, close is rest"),
        (["flash", "--board", "xiao_rp2040", "--movements", "rest,,open"], "is empty"),
        (["flash", "--board", "xiao_rp2040", "--movements", "rest,open", "--mains", "55"], "--mains cannot be 55"),
        (["flash", "hand.emgb", "--board", "xiao_rp2040", "--movements", "rest,open"], "either MODEL"),
        (["learn", "--simulate", "-o", "hand.emgb"], "emgbit pull"),
    ],
)
def test_bad_arguments_are_refused_before_a_board_is_touched(cli, arguments, cause):
    assert cause in cli(*arguments, expect=2).stderr


def test_a_simulated_board_learns_over_the_link(cli):
    done = cli("learn", "--simulate", "--speed", 100, "--movements", ",".join(MOVEMENTS))
    assert "hold flexion" in done.stderr and done.stdout == "learnt a new model\n"
