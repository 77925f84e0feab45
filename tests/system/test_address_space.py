import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")

LIMITED = "import resource; resource.setrlimit(resource.RLIMIT_AS, [2_000_000 * 1024] * 2)\n"
COMMAND = LIMITED + "import phmeval_launcher; phmeval_launcher.main()"


def python(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def modules_with_a_shared_part(count, width=1):
    lines = ["[mission]", "duration = 1", "[nodes]", f"top.children = {[f'm{n}' for n in range(count)]}"]
    for n in range(count):
        shared = [f"shared{n}_{i}" for i in range(width)]
        lines.append(f'm{n} = {{ children = ["left{n}", "right{n}"], needs = 1 }}')
        lines.append(f"left{n}.children = {[*shared, f'a{n}']}")
        lines.append(f"right{n}.children = {[*shared, f'b{n}']}")
        lines += [f"{part}.failure_rate = 1e-4" for part in (*shared, f"a{n}", f"b{n}")]
    return "\n".join(lines)


def test_the_example_runs_in_two_gigabytes(examples):
    python(COMMAND, "run", examples / "aircraft-power")


def test_many_diagrams_run_in_two_gigabytes(write):
    python(COMMAND, "run", write(modules_with_a_shared_part(200)))


@pytest.mark.slow
def test_the_deepest_diagram_fits_its_stack(write):
    python(COMMAND, "run", write(modules_with_a_shared_part(1, width=4990)))


def test_many_cores_do_not_mean_many_threads_under_a_limit():
    script = LIMITED + (
        "import atexit, os, phmeval_launcher\n"
        "os.sched_getaffinity = lambda _: range(64)\n"
        "os.environ.pop('OPENBLAS_NUM_THREADS', None)\n"
        "atexit.register(lambda: print(os.environ['OPENBLAS_NUM_THREADS'], os.environ['POLARS_MAX_THREADS']))\n"
        "phmeval_launcher.main()"
    )
    assert python(script, "--version", POLARS_MAX_THREADS="3").endswith("1 3\n")


@pytest.mark.parametrize("own", [{}, {"OXIDD_STACK_SIZE": "4000000000"}])
def test_the_environment_of_a_host_program_stays_as_it_was(write, own):
    script = LIMITED + (
        "import os, phmeval\nphmeval.load('.').evaluate()\nos.system('echo $OXIDD_STACK_SIZE')"
    )
    write(modules_with_a_shared_part(2))
    assert python(script, OPENBLAS_NUM_THREADS="1", **own).strip() == own.get("OXIDD_STACK_SIZE", "")
