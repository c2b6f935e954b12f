"""Kernels are cached wherever the package is installed, and say when they are compiled."""

import errno
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile
from threadpoolctl import threadpool_info, threadpool_limits

from workbench.core.jit.kernels import kernel
from workbench.core.jit.notice import (
    COMPILING,
    NOT_CACHED,
    compiling_told_to,
    with_compiling_told_to,
)
from workbench.core.threads import map_threads, serial_blas
from workbench.widgets.kit.job_panel import JobPanel

NOBODY = 65534
IMPORT = "from workbench.core.jit.kernels import kernel\n"
MODULE = f"{IMPORT}@kernel\ndef double(x):\n    return 2 * x\n"
# Root ignores permissions. It gives way only once numba has imported all that it needs, because
# Python itself may be installed where no other user can read it.
CHILD = f"""
import os, sys, tempfile
import numba, workbench.core.jit.kernels, workbench.core.jit.tuned
if os.geteuid() == 0:
    numba.njit(lambda x: 2 * x)(1)
    os.setgroups([])
    os.setgid({NOBODY})
    os.setuid({NOBODY})
sys.path.insert(0, os.getcwd())
tempfile.tempdir = os.environ["TMPDIR"]
from installed import double
print(double(21))
"""


@pytest.fixture
def computer():
    """Read-only `site`, `home` and `tmp` folders. Another user could not enter `tmp_path`."""
    if os.name != "posix":
        pytest.skip("needs POSIX permissions")
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        for folder in "site", "home", "tmp":
            (root / folder).mkdir()
        (root / "site/installed.py").write_text(MODULE)
        for path in root.rglob("*"):
            path.chmod(0o555)
        root.chmod(0o755)
        yield root


def notice_of_a_run(computer):
    inherited = os.environ.keys() - {"NUMBA_CACHE_DIR", "XDG_CACHE_HOME"}
    folders = {"HOME": str(computer / "home"), "TMPDIR": str(computer / "tmp")}
    child = subprocess.run(
        [sys.executable, "-c", CHILD],
        cwd=computer / "site",
        env={name: os.environ[name] for name in inherited} | folders,
        capture_output=True,
        text=True,
    )
    assert child.stdout == "42\n", child.stderr
    return child.stderr.strip()


@pytest.mark.parametrize("writable", ["home", "tmp"])
def test_a_read_only_install_compiles_once_and_says_so(computer, writable):
    (computer / writable).chmod(0o777)
    assert [notice_of_a_run(computer), notice_of_a_run(computer)] == [COMPILING, ""]
    assert {path.relative_to(computer).parts[0] for path in computer.rglob("*.nbc")} == {writable}


@pytest.mark.parametrize("shared_folder", [False, True])
def test_with_no_private_folder_it_runs_uncached(computer, shared_folder):
    if shared_folder:
        (computer / "tmp").chmod(0o777)
        folder = computer / f"tmp/workbench-kernels-{os.geteuid() or NOBODY}"
        folder.mkdir()
        folder.chmod(0o777)
    assert notice_of_a_run(computer) == f"{COMPILING} {NOT_CACHED}"
    assert not list(computer.rglob("*.nbc"))


@pytest.fixture
def triple(monkeypatch, tmp_path):
    """A kernel that has never been compiled."""
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))
    return kernel(lambda x: 3 * x)


def test_a_full_disk_does_not_stop_the_run(triple, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert triple(2) == 6


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_cache_file_that_is_cut_off_is_passed_over(triple, tmp_path, recwarn, ending):
    triple(2)
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:40])
    assert kernel(triple.__wrapped__)(2) == 6 and not recwarn


def test_one_notice_covers_a_wait_on_any_thread(triple, capsys):
    notices = []
    with compiling_told_to(notices.append):
        assert map_threads(triple, [1, 1.5], threads=2) == [3, 4.5]
    assert notices == [COMPILING] and not capsys.readouterr().err


def test_a_job_is_told_only_while_it_computes(triple):
    notices = []
    job = with_compiling_told_to(notices.append, map(triple, [1, 2, 1.5]))
    assert next(job) == 3 and notices == [COMPILING]
    assert triple(1j) == 3j and next(job) == 6 and notices == [COMPILING]


def test_a_panel_says_it_in_its_status_line(triple):
    class Panel(JobPanel):
        def _draw(self):
            pass

    panel = Panel("Run")
    panel._start(map(triple, [1]))
    assert panel.wait() == 3 and panel.status.text == COMPILING


def test_a_change_to_a_helper_in_another_file_is_compiled(tmp_path):
    user = MODULE.replace("2 * x", "factor() * x").replace("@", "from helper import factor\n@")
    (tmp_path / "user.py").write_text(user)
    helper = f"{IMPORT}from far import far\n@kernel\ndef factor():\n    return far()\n"
    (tmp_path / "helper.py").write_text(helper)
    command = [sys.executable, "-B", "-c", "import user; print(user.double(1))"]
    for factor in (2, 3):
        # Two files away, by way of a helper that never changes.
        (tmp_path / "far.py").write_text(f"{IMPORT}@kernel\ndef far():\n    return {factor}\n")
        assert int(subprocess.check_output(command, cwd=tmp_path)) == factor


def test_blas_is_held_to_one_thread_from_any_thread():
    def counts():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    def held():
        with serial_blas():
            return counts()

    with threadpool_limits(2, "blas"):
        before = counts()
        assert held() == {1}
        with ThreadPoolExecutor(1) as other:
            assert other.submit(held).result() == {1}
        assert counts() == before
