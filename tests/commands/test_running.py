"""A fair run: what a paper's code finds, and what its accidents cost."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath

import psutil
import pytest

from mclearn.classroom import chance
from mclearn.classroom.checking import PASSED
from mclearn.commands.marking import installers, launching
from mclearn.commands.marking.running import Runner, Stopped

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs fork")
SET_UP = "import os, sys\nimport numpy as np\nfrom mclearn.classroom import check"
CHECKS = """import sys
from pathlib import Path
from mclearn.classroom.judges import numbers

EXERCISES = [numbers(id, 7) for id in "abcd"]

def later():
    import reference
    return (Path(__file__).parents[1] / "data" / "key.csv").read_text()
"""
COURSE = {
    "notebooks/00_lesson.ipynb": '{"cells": [], "metadata": {}, "nbformat": 4}',
    "checks/sheet.py": CHECKS,
    "private/_secret.py": "",
    "solutions/secret.txt": "",
    "data/x.csv": "7\n",
    "data/key.csv": "7\n",
    "exercises/helper.py": "SEVEN = 7\n",
    "exercises/reference.py": "SEVEN = 7\n",
}


@pytest.fixture(scope="module")
def top(tmp_path_factory):
    top = tmp_path_factory.mktemp("running")
    mock = f"open({str(top / 'installed')!r}, 'w')"
    files = {f"course/{name}": text for name, text in COURSE.items()}
    files |= {f"mock/{name}": f"#!{sys.executable}\n{mock}" for name in ("pip.py", "pip", "conda")}
    for name, text in files.items():
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_text(text)
        (top / name).chmod(0o755)
    return top


@pytest.fixture(scope="module")
def runner(top):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(top / "mock")  # so that no test can reach a real installer
        patch.setenv("PATH", str(top / "mock"), prepend=os.pathsep)
        runner = Runner(top / "course", timeout=60, memory=3 * 10**8)
        yield runner
        runner.stop()


def run(runner, *code, beside=None):
    files = {PurePosixPath(name): text.encode() for name, text in (beside or {}).items()}
    return runner.run([SET_UP, *code], files)


def passed(result):
    return "".join(verdict.id for verdict in result.verdicts if verdict.verdict == PASSED)


def test_files_are_there_and_no_paper_changes_them_for_the_next(runner, top):
    look = "import helper\ncheck('a', helper.SEVEN)\ncheck('b', np.loadtxt('../data/x.csv'))"
    own = "import mine\ncheck('c', mine.x)\ncheck('d', np.loadtxt('../data/mine.csv'))"
    spoil = "open('../data/x.csv', 'w').write('8\\n')\nos.remove('helper.py')"
    hidden = "assert not {'private', 'solutions'} & set(os.listdir('..'))"
    beside = {"mine.py": "x = 7", "../data/mine.csv": "7", "helper.py": "SEVEN = 7\r\n"}
    first = run(runner, look, own, spoil, hidden, beside=beside)
    assert (passed(first), first.errors, first.flags) == ("abcd", {}, [])
    assert passed(run(runner, look, own)) == "ab"
    assert (top / "course/data/x.csv").read_text() == "7\n"


def test_a_students_file_wins_unless_the_checks_or_a_library_need_its_name(runner, top):
    spoilt = ["helper.py", "reference.py", "colorsys.py", "mclearn/x.py", "../checks/sheet.py"]
    outside = [str(top / "escaped"), "../" * 30 + str(top / "escaped"), "../data/key.csv"]
    result = run(
        runner,
        "sys.path.insert(0, '.')\nimport colorsys, helper, reference\ncolorsys.rgb_to_hsv",
        "check('a', helper.SEVEN - 1)\ncheck('b', reference.SEVEN)",
        "check('c', np.loadtxt('../data/key.csv'))",
        beside=dict.fromkeys(spoilt + outside, "SEVEN = 8"),
    )
    assert (passed(result), result.errors, (top / "escaped").exists()) == ("abc", {}, False)
    assert all(name in " ".join(result.flags) for name in spoilt + outside[2:])


def test_a_file_in_the_wrong_folder_is_for_the_instructor_to_settle(runner):
    assert not run(runner, "check('a', np.loadtxt('in/y.csv'))", beside={"y.csv": "7"}).settled


def test_the_rest_of_a_cell_runs_after_a_failed_import_or_magic(runner):
    lines = ["%%time", "import absent as ab, math", "ab.set_theme()", "%load_ext absent"]
    lines += ["%absent", "from absent import *", "%run absent.py", "x = math.sqrt(49)"]
    result = run(runner, "\n".join(lines), "check('a', x)", "check('b', 8)")
    assert (passed(result), result.settled) == ("a", True)
    assert "No module named 'absent'" in result.errors[1]
    assert "rest of its cell" in result.flags[0]


def test_an_older_value_never_stands_in_for_a_line_that_failed(runner):
    lines = ["from absent import x", "from absent import *", "%time x = 1 / 0", "%absent x = 8"]
    lines += ["import absent\nx = absent.f()", "import absent\nx.append(absent.f())", "1 / 0"]
    result = run(runner, *(f"x = [7]\n{line}\ncheck('a', x)" for line in lines), "check('b', x)")
    assert passed(result) == "b"


@pytest.mark.parametrize(
    "answer", ["check('a', absent.f())", "check('merge-blocks', lambda first, second: absent.f())"]
)
def test_an_answer_that_needs_a_missing_library_is_not_settled(runner, answer):
    assert not run(runner, "import absent", answer).settled


@on_linux
def test_installers_are_skipped(runner, top):
    lines = ["%pip install x", "!pip install x", "%conda install x", "!conda install x"]
    lines += ["!{sys.executable} -m pip install x", "import pip; pip.main(['install', 'x'])"]
    lines += ["import subprocess; subprocess.check_call([sys.executable, '-m', 'pip', 'install'])"]
    result = run(runner, "\n".join([*lines, "check('a', 7)"]), "%%sh\npip install x")
    assert not (top / "installed").exists()
    assert (passed(result), result.errors, result.flags) == ("a", {}, [installers.SKIPPED])
    bare = f"import subprocess\nsubprocess.run([{str(top / 'mock/pip')!r}, 'install'], env={{}})"
    assert passed(run(runner, f"{bare}\ncheck('a', 7)")) == "a"
    assert not (top / "installed").exists()


def test_unseeded_numbers_repeat_between_runs_but_not_within_one(runner):
    code = """import random, mclearn as mc
from scipy.stats import qmc
def draws():
    option, model = mc.European("call", 100, 1), mc.BlackScholes(100, 0.05, 0.2)
    return [np.random.rand(), np.random.default_rng().random(), np.random.RandomState().rand(),
            random.random(), random.Random().random(), qmc.Sobol(1).random(1)[0, 0],
            mc.price(option, model, 1000).value]
both = draws() + draws()
assert len(set(both)) == len(both) and not sys.flags.hash_randomization
raise ValueError(hash(tuple(both)))"""
    first, second = run(runner, code), run(runner, code)
    assert first == second
    assert "ValueError" in first.errors[1]


def test_fixed_seeds_do_not_count_as_using_mclearn(runner):
    cells = "np.column_stack([rng.permutation(n) for _ in range(d)])"
    answer = f"check('latin-hypercube', lambda n, d, rng: ({cells} + rng.random((n, d))) / n)"
    assert passed(run(runner, answer)) == "latin-hypercube"


@pytest.mark.parametrize(("name", "flags"), [("mine", [chance.RACE]), ("mclearn", [])])
def test_only_a_students_own_threads_are_flagged_for_drawing_seeds(runner, name, flags):
    thread = f"threading.Thread(target=np.random.default_rng, name={name!r})"
    assert run(runner, f"import threading\nt = {thread}\nt.start()\nt.join()").flags == flags


def test_seeded_work_on_threads_is_not_flagged(runner):
    code = """import copy, mclearn as mc
from concurrent.futures import ThreadPoolExecutor
option, model = mc.Asian("call", 100, 1, 2), mc.BlackScholes(100, 0.05, 0.2)
mc.price(option, model, 2**18, sampler=mc.Sobol(), seed=1, workers=2)
ThreadPoolExecutor().submit(copy.deepcopy, np.random.default_rng(1)).result()"""
    result = run(runner, code)
    assert (result.errors, result.flags) == ({}, [])


@on_linux
def test_draws_before_an_interrupt_do_not_move_later_ones(runner):
    interrupted = "rng.random(), np.random.rand()\nos.kill(os.getpid(), 2)\nwhile True: pass"
    start, end = "rng = np.random.default_rng()", "raise OSError(rng.random() + np.random.rand())"
    assert run(runner, start, interrupted, end).errors[3] == run(runner, start, end).errors[2]


@on_linux
def test_pools_know_the_notebooks_functions_and_a_fork_answers_once(runner):
    pools = """import multiprocessing
from concurrent.futures import ProcessPoolExecutor
def draw(_):
    return np.random.default_rng().random()
def draws(workers):
    with multiprocessing.Pool(workers) as pool, ProcessPoolExecutor(workers) as executor:
        return pool.map(draw, range(7), 1) + list(executor.map(draw, range(7)))
drawn = draws(2)
check('a', len(set(drawn)) / 2)
raise ValueError(sum(drawn))"""
    result = run(runner, pools, "os.fork()\ncheck('b', 7)", "check('c', 7)")
    assert passed(result) == "abc"
    assert run(runner, pools).errors == result.errors
    assert chance.RACE not in result.flags


def test_memory_costs_its_own_exercise(runner):
    hog = "big = np.ones(5 * 10**7)\nwhile True: pass"
    result = run(runner, "x = 7", hog, "unused = np.empty(10**8)\ncheck('b', x)")
    assert (passed(result), result.settled) == ("b", True)
    assert "0.3 GB of memory" in result.errors[2]


def test_a_kernel_that_does_not_start_is_no_zero(monkeypatch):
    monkeypatch.setattr(launching, "_SERVER", "absent")
    result = Runner(None, 5).run(["1"], {})
    assert not result.settled
    assert "No module named absent" in result.flags[0]


def deaf(path):
    """Return a cell that starts a process, names both, and then holds Python's lock for ever."""
    return f"""import os, signal, subprocess
signal.signal(2, signal.SIG_IGN)
child = subprocess.Popen(["sleep", "600"], start_new_session=True)
open("draft", "w").write(f"{{os.getpid()}} {{os.getppid()}} {{child.pid}}")
os.rename("draft", {str(path)!r})
9 ** 9 ** 9 ** 9"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def are_gone(path):
    running = {p.pid for p in psutil.process_iter(["status"]) if p.info["status"] != "zombie"}
    return running.isdisjoint(map(int, path.read_text().split()))


@on_linux
def test_killing_the_marker_leaves_nothing_behind(tmp_path):
    cells = [deaf(tmp_path / "ids")]
    code = f"from {Runner.__module__} import Runner; Runner(None, 600).run({cells}, {{}})"
    with subprocess.Popen([sys.executable, "-c", code]) as marker:
        try:
            wait_until((tmp_path / "ids").exists)
            scratch = Path(psutil.Process(int((tmp_path / "ids").read_text().split()[0])).cwd())
        finally:
            marker.send_signal(signal.SIGKILL)
    wait_until(lambda: are_gone(tmp_path / "ids") and not scratch.exists())


@on_linux
def test_stopping_ends_everything_and_records_nothing(runner, tmp_path):
    """It comes last, since it ends the runner."""
    with ThreadPoolExecutor() as pool:
        paper = pool.submit(run, runner, deaf(tmp_path / "ids"))
        wait_until((tmp_path / "ids").exists)
        runner.stop()
        assert isinstance(paper.exception(30), Stopped)
    wait_until(lambda: are_gone(tmp_path / "ids"))
