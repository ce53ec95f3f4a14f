"""The kernels compile once per source, and no accident with the compiler stops a search."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import pgfum_engine as pg
from pgfum_engine.core.compiling import _Kernel
from pgfum_engine.mining.run import compile_all

ROOT = Path(__file__).parents[2]
START = """
import os
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining import warmup
from pgfum_engine.mining.paper.algorithms import compile_chains as work
"""


def run(code, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.skipif(os.name == "nt", reason="It needs fork.")
def test_a_fork_a_killed_compiler_and_a_talkative_start_do_no_harm(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('hello')")
    code = """
assert warmup.start_compiling(work)
child = os.fork()
if child:
    warmup._compilers[work].kill()
warmup.wait_until_compiled(work, RunControl())
print("done", flush=True)
assert not child or os.waitpid(child, 0)[1] == 0
"""
    printed = run(START + code, NUMBA_CACHE_DIR=str(tmp_path), PYTHONPATH=f"{ROOT}{os.pathsep}{tmp_path}")
    assert printed.count("done") == 2
    # That cache was made for this processor's own features.
    assert run(START + "work(); print('done')", NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="generic") == ["done"]


def test_a_warm_cache_starts_no_compiler_and_is_outside_the_installation():
    compile_all()
    code = "print(warmup.start_compiling(work), warmup.find_cache_folder())"
    is_compiling, folder = run(START + code)
    assert (is_compiling, Path(folder).is_relative_to(ROOT)) == ("False", False)


def test_a_command_without_a_kernel_does_not_import_numba():
    log = ROOT / "sample_data" / "generated_pipeline.csv"
    code = (
        f"import sys; from pgfum_engine.cli import main; main(['inspect', {str(log)!r}]); print('numba' in sys.modules)"
    )
    assert run(code)[-1] == "False"


def test_real_searches_need_no_kernel_that_the_warm_up_lacks(demo_result):
    compile_all()
    database = demo_result.database
    pg.highlights(pg.mine(database, top_k=5, max_length=3, max_gap=2, starts_with="BEEF"))
    pg.mine(database, min_ratio=0.05, max_length=1, algorithm="pgfum")
    modules = [each for name, each in sys.modules.items() if name.startswith("pgfum_engine")]
    kernels = {name: each for module in modules for name, each in vars(module).items() if isinstance(each, _Kernel)}
    counts = {name: len(each.dispatcher.signatures) for name, each in kernels.items()}
    assert counts == dict.fromkeys(kernels, 1)
