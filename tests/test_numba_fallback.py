"""A numba whose internals have changed costs speed and gives one warning, but no wrong result."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from analytic import gradient_line, gradient_times, stations
from numba.core.errors import TypingError

import workbench as wb
from workbench.core.jit.kernels import kernel

# numba loads its own modules before the damage is done, as a newer one would agree with itself.
PRELUDE = """
import types, warnings
import numba.extending
from numba.core import caching
from numba import njit
njit(lambda x: x + 1)(1)
warnings.simplefilter("always")
def refuse(*_, **__):
    raise TypeError("changed")
"""
DAMAGE = {
    "subclassing the cache": "caching.FunctionCache.__init_subclass__ = refuse",
    "even numba's own cache": "caching.FunctionCache.load_overload = refuse",
    "an option": "numba.njit = lambda *a, **k: (refuse if '_nrt' in k else njit)(*a, **k)",
    "the vector type": "numba.extending.models = types.SimpleNamespace(PrimitiveModel=object)",
}
SMALL = """
import numpy as np
from workbench.core.jit.kernels import inlined, kernel
from workbench.core.jit.lanes import load, store

@inlined
def doubled(values):
    return 2 * load(values, 1)

@kernel
def double(values):
    store(values, 0, doubled(values))

values = np.arange(32, dtype="f4")
double(values)
double(values)
assert list(values) == [*range(32, 64, 2), *range(16, 32)]
"""


def run(folder, damage, work="import small"):
    """What a new process prints, and how many warnings it gives."""
    if not (folder / "small.py").exists():  # A new date would make the cache stale.
        (folder / "small.py").write_text(SMALL)
    paths = [Path(wb.__file__).parents[1], Path(__file__).parent, Path(__file__).parent / "support"]
    settings = {"NUMBA_CACHE_DIR": str(folder), "NUMBA_DEBUG_CACHE": "1"}
    child = subprocess.run(
        [sys.executable, "-c", f"{PRELUDE}{damage}\n{work}"],
        cwd=folder,
        env=os.environ | settings | {"PYTHONPATH": os.pathsep.join(map(str, paths))},
        capture_output=True,
        text=True,
    )
    assert child.returncode == 0, child.stderr
    return child.stdout, child.stderr.count("It falls back to plain numba")


@pytest.mark.parametrize("part", DAMAGE)
def test_a_broken_internal_gives_one_warning(tmp_path, part):
    assert run(tmp_path, DAMAGE[part])[1] == 1


def test_each_mode_loads_only_its_own_code(tmp_path):
    runs = [run(tmp_path, damage) for damage in ["", "del caching.NullCache"] * 2]
    outputs, warned = zip(*runs, strict=True)
    saved, loaded = (
        [re.findall(f"data {verb} (.*)", output) for output in outputs]
        for verb in ("saved to", "loaded from")
    )
    assert warned == (0, 1, 0, 1) and saved[0] and saved[1] and saved[0] != saved[1]
    assert loaded == [[], [], saved[0], saved[1]]


def results():
    sources, receivers = (np.c_[np.linspace(3, 97, 20), np.full(20, z)] for z in (-2, 0))
    velocity = 500 + 20 * np.arange(41.0)[:, None] + np.zeros(101)
    times = wb.first_arrival_times(velocity, 1.0, sources, receivers, threads=2)
    exact = gradient_times(sources[:, None], receivers, 500, 20)
    tomogram = wb.invert_velocity(gradient_line()[0])
    line = stations([20.0], np.linspace(40, 200, 5), depth=10.0)
    waves = wb.simulate(2000.0, line, 25.0, 0.2, depth=80.0, announce=None).gather.amplitudes
    section = tomogram.model.at(np.linspace(20, 80, 7)[:, None], [-2, -6, -12])
    return {"times": times, "exact": exact, "section": section, "waves": waves}


def test_the_methods_work_after_a_failure_to_compile(tmp_path):
    """Kernels without lanes still compile, so the fallback comes midway, on two threads."""
    damage = "numba.core.cgutils = None; del numba.extending.get_cython_function_address"
    work = "import numpy, test_numba_fallback as own; numpy.savez('found', **own.results())"
    assert run(tmp_path, damage, work)[1] == 1
    found, usual = np.load(tmp_path / "found.npz"), results()
    assert found["times"] == pytest.approx(found["exact"], rel=3e-3)
    assert found["times"] == pytest.approx(usual["times"], rel=1e-5)
    assert found["section"] == pytest.approx(usual["section"], rel=2e-3)
    assert abs(found["waves"] - usual["waves"]).max() < 1e-4 * usual["waves"].max()


def test_a_kernels_own_fault_is_no_reason_to_fall_back(monkeypatch, tmp_path, recwarn):
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))

    @kernel
    def count_and_fail(calls):
        calls[0] += 1
        raise ValueError("its own")

    calls = np.zeros(1)
    with pytest.raises(TypingError):
        count_and_fail("no array")
    with pytest.raises(ValueError, match="its own"):
        count_and_fail(calls)
    assert calls == 1 and not recwarn
