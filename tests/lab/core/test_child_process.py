import os
import subprocess
import sys
import time
from contextlib import closing, suppress
from functools import partial

import psutil
import pytest

from app.errors import InputError, LimitError, StateError
from app.lab.core.child_process import ChildProcess, Limits
from app.lab.core.installation import Lab
from app.media.decoding import MiscountError
from app.protocol.built_in import method_named
from app.settings import Settings
from tests.support.server import wait_for

AMPLE = Limits("Trying", seconds=300, gigabytes=1)


@pytest.fixture
def child():
    with closing(ChildProcess()) as process:
        yield process


def running(code):
    return partial(exec, code, {})


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_one_child_does_all_the_work_and_passes_errors_on(child):
    pid = child.run(os.getpid, AMPLE)
    assert pid != os.getpid()
    with pytest.raises(InputError, match="no-such"):
        child.run(partial(method_named, "no-such"), AMPLE)
    with pytest.raises(RuntimeError, match=r"(?s)Traceback.*ZeroDivisionError"):
        child.run(partial(divmod, 1, 0), AMPLE)
    assert child.run(os.getpid, AMPLE) == pid


@pytest.mark.parametrize(
    ("code", "limits", "message"),
    [
        ("while True: pass", Limits("Trying", 0.5, 1), "Trying was stopped at its limit of 0.5 s"),
        (
            "import time; held = b'x' * 400_000_000; time.sleep(300)",
            Limits("Trying", 300, 0.3),
            "Trying was stopped at its limit of 0.3 GB of memory",
        ),
        ("b'x' * 2**60", AMPLE, "Trying ran out of memory.*limit of 1 GB"),
        ("import os; os._exit(134)", AMPLE, "Trying ended abruptly.*limit of 1 GB"),
    ],
)
def test_work_beyond_a_limit_is_refused_and_the_next_is_done(child, code, limits, message):
    with pytest.raises(LimitError, match=message):
        child.run(running(code), limits)
    assert child.run(partial(divmod, 7, 2), AMPLE) == (3, 1)


def test_progress_can_stop_the_work_with_the_programs_that_it_started(child):
    process, started = psutil.Process(child.run(os.getpid, AMPLE)), []

    def stop_at_half(share):
        if share == 0.5:
            started.extend(process.children())
            raise KeyboardInterrupt

    code = """
import subprocess, sys
from app.lab.core.child_process import report_progress
program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
report_progress(0.5)
program.wait()
"""
    with pytest.raises(KeyboardInterrupt):
        child.run(running(code), AMPLE, stop_at_half)
    assert len(started) == 1
    assert has_ended(process)
    wait_for(lambda: has_ended(started[0]), what="the child's program to end")


def test_a_child_that_died_while_idle_is_replaced(child):
    process = psutil.Process(child.run(os.getpid, AMPLE))
    process.kill()
    wait_for(lambda: has_ended(process))
    assert child.run(os.getpid, AMPLE) != process.pid


def test_a_child_that_dies_as_work_is_sent_is_replaced(child):
    process = psutil.Process(child.run(os.getpid, AMPLE))
    process.suspend()
    wait_for(lambda: process.status() == psutil.STATUS_STOPPED)

    def kill_the_first_child(share):
        with suppress(psutil.NoSuchProcess):
            process.kill()

    assert child.run(os.getpid, AMPLE, kill_the_first_child) != process.pid


def test_work_that_ends_a_used_child_is_not_tried_again(child, tmp_path):
    child.run(os.getpid, AMPLE)
    tries = tmp_path / "tries"
    code = f"import os; print(1, file=open({str(tries)!r}, 'a'), flush=True); os._exit(134)"
    with pytest.raises(LimitError, match="ended abruptly"):
        child.run(running(code), AMPLE)
    assert tries.read_text().split() == ["1"]


def test_no_work_is_taken_after_a_shutdown(child):
    child.shut_down()
    with pytest.raises(StateError, match="stopping"):
        child.run(partial(time.sleep, 0), AMPLE)


def test_a_busy_child_ends_when_its_parent_is_killed():
    script = """
from functools import partial
from app.lab.core.child_process import COMPUTING, run
run(partial(exec, "import os; print(os.getpid(), flush=True)\\nwhile True: pass", {}), COMPUTING)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        busy = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    wait_for(lambda: has_ended(busy), what="the orphan to end")


def test_an_error_with_arguments_of_its_own_keeps_its_type_and_message(child):
    code = "from app.media.decoding import MiscountError; raise MiscountError(3, 4)"
    with pytest.raises(MiscountError, match=r"^FFmpeg read 3 frames where 4 were expected\.$"):
        child.run(running(code), AMPLE)


def test_a_child_opens_an_installation_whose_clip_folder_has_gone(child, tmp_path):
    (clips := tmp_path / "drive").mkdir()
    lab = Lab(Settings(data=tmp_path / "data", clips=[clips]))
    clips.rmdir()
    with closing(lab.database.backend):
        assert child.run(partial(getattr, lab, "data"), AMPLE) == tmp_path / "data"
