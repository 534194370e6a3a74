import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import sklde
from sklde import bench
from sklde._cli import main

SAMPLE = Path(__file__).with_name("results_v1.csv")

USER_MODULE = """
import os, pathlib, time
import numpy as np
from threadpoolctl import threadpool_info
from sklde.problems import Problem

bowl = Problem(lambda x: x @ x, [(-5, 5)] * 3, name="bowl", optimum=0)
calls = 0

def guess(problem, max_evals, rng, width):
    global calls
    calls += 1
    assert all(pool["num_threads"] == 1 for pool in threadpool_info())
    while calls > 1 and os.path.exists("hold"):
        pathlib.Path(f"{os.getpid()}.held").touch()
        time.sleep(0.05)
    problem(rng.uniform(-width, width, (problem.dim, max_evals)))
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="workers watch their parent on POSIX only")
def test_a_killed_benchmark_resumes_to_the_rows_of_an_unbroken_one(tmp_path):
    (tmp_path / "mine.py").write_text(USER_MODULE)
    (tmp_path / "hold").touch()
    command = [sys.executable, "-m", "sklde", "bench", "--methods", "jso", "mine:guess:width=1"]
    command += ["--problems", "mine:bowl", "classic-dmgbde:quartic_noise", "--dims", "4"]
    command += ["--runs", "3", "--max-evals", "300"]
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    here = {"cwd": tmp_path, "env": environment}
    results = tmp_path / "results.csv"

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*command, "-j2"], **pipes, **here) as process:
        try:
            wait_until(
                lambda: process.poll() is not None or len(list(tmp_path.glob("*.held"))) == 2
            )
            process.kill()
            process.communicate(timeout=60)  # the pipe closes only when the workers are gone too
        finally:
            (tmp_path / "hold").unlink()
    assert 0 < len(bench.load(results)) < 12

    subprocess.run([*command, "-j1"], check=True, **here)
    subprocess.run([*command, "-j1", "-o", "unbroken.csv"], check=True, **here)
    unbroken = (tmp_path / "unbroken.csv").read_text().splitlines()
    assert sorted(results.read_text().splitlines()) == sorted(unbroken)
    assert len(bench.load(results)) == 12


def test_methods_lists_each_on_a_line(capsys):
    assert main(["methods"]) == 0
    lines = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert list(lines) == sklde.methods()
    assert "Tanabe" in lines["l-shade"]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "format"), [("tables.tex", "latex"), ("page.HTML", "html")])
def test_report_takes_its_format_from_the_file_name(tmp_path, name, format):
    assert main(["report", str(SAMPLE), "-o", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_text("utf-8") == bench.report(SAMPLE, format=format)


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"sklde {sklde.__version__}\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "page"),
    [
        ("--html", "report.html"),
        ("results.csv --html page.html", "page.html"),
        ("--html saved.txt -o page", "page"),
    ],
)
def test_the_page_goes_where_the_user_means(tmp_path, monkeypatch, capsys, arguments, page):
    monkeypatch.chdir(tmp_path)
    inputs = [Path("results.csv"), Path("saved.txt")]
    for path in inputs:
        path.write_bytes(SAMPLE.read_bytes())
    assert main(["report", *arguments.split()]) == 0
    assert page in capsys.readouterr().out
    assert "<img" in Path(page).read_text("ascii")
    assert all(path.read_bytes() == SAMPLE.read_bytes() for path in inputs)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("report absent.csv", "absent.csv"),
        ("report --control jade", "Use one of -Größe, jso"),
        ("report -o results.csv", "overwrite"),
        ("report --html -o results.csv", "overwrite"),
        ("report --html absent.csv", "absent.csv"),
        ("report --html --format latex", "contradicts"),
        ("report --html a.html -o b.html", "two files"),
        ("bench --methods jsoo --problems classic-tsde", "jso"),
    ],
)
def test_mistakes_get_one_line(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("results.csv").write_bytes(SAMPLE.read_bytes())
    assert main(arguments.split()) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert Path("results.csv").read_bytes() == SAMPLE.read_bytes()
