"""The code and the `sklde` commands in the README and the manual run, and print what is shown.

A block of Python shows its output in a `text` block right after it, or in a comment after `print`.
"""

import doctest
import re
import shlex
import sys
from pathlib import Path

import pytest

import sklde
from sklde._cli import main

ROOT = Path(__file__).parents[2]
PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|console|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.S | re.M)
SMALL = {"bench": ["--max-evals", "50", "--runs", "2", "-j1"], "reproduce": ["-j1"]}
FEW_FUNCTIONS = {"cec2017": "cec2017:1,30", "cec2022": "cec2022:1,12"}


def blocks_of(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def commands_in(block, program):
    lines = re.findall(rf"^(?:\$ )?{program} (.*)", block.replace("\\\n", ""), re.M)
    return [shlex.split(line, comments=True) for line in lines]


def shortened(words):
    """The same command, where that would take minutes."""
    return [FEW_FUNCTIONS.get(word, word) for word in words] + SMALL.get(words[0], [])


def has_code(page):
    return any(kind == "python" or commands_in(code, "sklde") for kind, code, _ in blocks_of(page))


@pytest.mark.parametrize("page", [p for p in PAGES if has_code(p)], ids=lambda page: page.name)
def test_a_page_runs_and_prints_what_it_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    names = {}
    for language, code, shown in blocks_of(page):
        if language != "python":
            for words in commands_in(code, "sklde"):
                assert not main(shortened(words)), words
        elif named := re.match(r"# (\w+\.py)\n", code):
            Path(named[1]).write_text(code, encoding="utf-8")
        else:
            if "lmfit" in code:  # the page replaces its function, which must be put back
                host = pytest.importorskip("lmfit").minimizer
                monkeypatch.setattr(host, "differential_evolution", host.differential_evolution)
            exec(compile(code, page.name, "exec"), names)
            assert "result" not in names or names["result"].success
        printed = capsys.readouterr().out
        if shown:
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(shown, printed, flags), printed
        for line in re.findall(r"^ *print\(.*\)  # (.*)", code, re.M):
            assert line in printed.splitlines()


def test_the_scripts_that_the_pages_name_exist_and_have_those_options():
    commands = [
        w for p in PAGES for _, code, _ in blocks_of(p) for w in commands_in(code, "python")
    ]
    scripts = [words for words in commands if words[0].startswith(("docs/", "examples/"))]
    assert scripts
    for script, *arguments in scripts:
        source = (ROOT / script).read_text(encoding="utf-8")
        assert all(f'"{word}"' in source for word in arguments if word.startswith("--")), script


def test_the_version_and_the_count_of_methods_are_current():
    assert f"\nversion: {sklde.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"\n## {sklde.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert f" {len(sklde.methods()) - 1} published methods" in readme


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "api.rst").read_text(encoding="utf-8")
    shown = re.findall(r"^\.\. auto(?:function|class|module):: (?:sklde\.)?(\w+)", page, re.M)
    assert sorted(shown) == sorted([*sklde.__all__, "optuna"])
