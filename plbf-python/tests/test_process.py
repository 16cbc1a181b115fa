"""Threads, signals, forks and imports."""

import doctest
import itertools
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import plbf
import pytest

ROOT = Path(__file__).resolve().parents[2]


@contextmanager
def interrupted_by_a_thread(wait=lambda: None):
    """A thread sends Ctrl-C, which it can do only if the code inside gives up the GIL."""
    ready, interval = threading.Event(), sys.getswitchinterval()

    def interrupt():
        ready.wait()
        held = wait()
        os.kill(os.getpid(), signal.SIGINT)
        done.wait()
        if held:
            held.close()

    done, thread = threading.Event(), threading.Thread(target=interrupt)
    # A process that was started in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setswitchinterval(1000)
    thread.start()
    try:
        ready.set()
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        done.set()
        thread.join()
        sys.setswitchinterval(interval)
        signal.signal(signal.SIGINT, handler)


def test_endless_keys_can_be_interrupted():
    built = plbf.build(["a"], fpr=0.01)
    with interrupted_by_a_thread():
        built.contains_many(itertools.repeat("a"))
    with interrupted_by_a_thread():
        plbf.build(itertools.repeat("a"), fpr=0.01)


def test_a_build_that_waits_for_a_pipe_can_be_interrupted():
    os.mkfifo("pipe")
    with interrupted_by_a_thread(lambda: Path("pipe").open("w")):
        plbf.build(Path("pipe"), fpr=0.01)


def count_keys(count):
    return len(plbf.build(np.arange(count), fpr=0.01))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_can_build_after_its_parent_has():
    assert count_keys(50_000) == 50_000
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(count_keys, [50_000]).get(timeout=120) == 50_000


def test_single_lookups_need_no_numpy():
    program = "import plbf, sys; assert 1 in plbf.build({1}, fpr=.1); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program]) == b"False\n"


def test_the_docstring_holds():
    assert tuple(doctest.testmod(plbf)) == (0, 4)


@pytest.mark.filterwarnings("ignore::plbf.PlbfWarning")
@pytest.mark.parametrize("page", ["plbf-python/README.md", "docs/python.md"])
def test_the_manuals_code_runs(page, write):
    write("ads.hosts", ["0.0.0.0 ads.example"])
    write("feed.csv", ["host,seen", "malware.example,today"])
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)
    assert blocks
    exec("\n".join(blocks), {})
