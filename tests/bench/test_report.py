import base64
import csv
import io
import math
import re
import shutil
import statistics
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

from sklde import bench
from sklde.bench import _stats


def table(runs, name, **options):
    text = bench.report(runs, tables=name, format="csv", **options)
    return list(csv.DictReader(io.StringIO(text.split("\n\n")[-1])))


@pytest.fixture
def errors():
    """Four methods on eight functions, rounded so that there are ties."""
    rng = np.random.default_rng(3)
    return {
        method: {f: np.round(rng.exponential(rng.uniform(1, 4) + lag, 15)) for f in range(1, 9)}
        for lag, method in enumerate("abcd")
    }


def test_summary_and_success_by_hand(make_runs):
    runs = make_runs({"a": {1: [4, 1e-9, 0, 2, 9]}})
    [row] = table(runs, "summary")
    figures = [float(row[name]) for name in ("runs", "best", "worst", "median", "mean", "std")]
    assert figures == pytest.approx([5, 0, 9, 2, 3, math.sqrt(14)], rel=1e-14, abs=0)
    [row] = table(runs, "success")
    assert [float(row[name]) for name in ("success rate", "mean evals", "ERT")] == [0.4, 250, 1750]


@pytest.mark.parametrize("signed_rank", [False, True])
def test_wilcoxon_agrees_with_scipy(make_runs, errors, signed_rank):
    test = stats.wilcoxon if signed_rank else stats.mannwhitneyu
    ours = _stats.signed_rank if signed_rank else _stats.rank_sum
    *rows, totals = table(make_runs(errors), "wilcoxon", control="b", signed_rank=signed_rank)
    seen = ""
    for method in "acd":
        marks = ""
        for function, control in errors["b"].items():
            other = errors[method][function]
            assert ours(control, other)[0] == pytest.approx(test(control, other).pvalue)
            wins, loses = (
                test(control, other, alternative=side).pvalue < 0.025
                for side in ("less", "greater")
            )
            marks += "+" if wins else "-" if loses else "="
        assert "".join(row[method][-1] for row in rows) == marks
        assert totals[method] == " / ".join(str(marks.count(mark)) for mark in "+=-")
        seen += marks
    assert set(seen) == set("+=-")


def test_friedman_and_correlation_agree_with_scipy(make_runs, errors):
    runs = make_runs(errors)
    means = np.array([[statistics.mean(s) for s in errors[method].values()] for method in "abcd"])
    test = stats.friedmanchisquare(*means)
    assert f"{test.statistic:.2f}, p = {test.pvalue:.3g}." in bench.report(runs, tables="friedman")
    ranks = {row["method"]: float(row["mean rank"]) for row in table(runs, "friedman")}
    assert [ranks[method] for method in "abcd"] == list(stats.rankdata(means, axis=0).mean(axis=1))
    rho = [[float(row[method]) for method in "abcd"] for row in table(runs, "correlation")]
    np.testing.assert_allclose(rho, stats.spearmanr(means.T).statistic)


def test_kruskal_wallis_agrees_with_scipy(make_runs, errors):
    for row in table(make_runs(errors), "kruskal")[:-1]:
        test = stats.kruskal(*(errors[method][int(row["function"])] for method in "abcd"))
        assert [float(row["H"]), float(row["p"])] == pytest.approx(list(test))
        assert any(row[method] for method in "abcd") == (test.pvalue < 0.05)


def test_kruskal_wallis_names_the_leaders(make_runs):
    low, high = np.arange(10.0), np.arange(100.0, 110)
    errors = {"a": {1: low, 2: low}, "b": {1: high, 2: low + 0.5}, "c": {1: high, 2: high}}
    places = [[row[method] for method in "abc"] for row in table(make_runs(errors), "kruskal")]
    assert places == [["best", "", ""], ["shared", "shared", ""], ["1 / 1", "0 / 1", "0 / 0"]]


@pytest.mark.parametrize(
    ("ranks", "printed"),
    [
        ([3.77, 4.20, 3.79, 4.25, 2.77, 2.23], [2.72e-4, 3.42e-4, 5.67e-3, 5.67e-3, 2.84e-1]),
        ([3.84, 4.11, 3.79, 3.66, 3.09, 2.52], [7.40e-3, 3.29e-2, 3.37e-2, 4.45e-2, 2.53e-1]),
    ],
)
def test_holm_gives_table_10_of_the_dmgbde_paper(ranks, printed):
    """Xie, Yu and Zou, doi:10.1007/s00500-012-0962-x: six methods on 28 functions."""
    exact_ranks = np.round(np.multiply(ranks, 56)) / 56  # a rank sum is a multiple of a half
    adjusted = _stats.against_control(exact_ranks, n_problems=28, control=5)[2]
    assert [float(f"{p:.2e}") for p in sorted(adjusted)] == printed


def test_holm_column_by_hand(make_runs):
    errors = {method: {f: [rank] for f in range(8)} for rank, method in enumerate("cab")}
    rows = table(make_runs(errors), "friedman")
    assert [(row["method"], row["z"]) for row in rows] == [("c", ""), ("a", "2.0"), ("b", "4.0")]
    holm = [float(row["Holm p"]) for row in rows[1:]]
    assert holm == pytest.approx([0.0455003, 2 * 6.33425e-5], rel=1e-5)


@pytest.mark.parametrize("signed_rank", [False, True])
def test_ties_failures_and_gaps_give_no_nan(make_runs, signed_rank):
    same = {1: [0, 0], 2: [math.inf, math.inf], 3: [1e300, 1e200], 4: [math.inf, 1]}
    errors = {"a": same, "b": same | {5: [1]}, "c": same | {4: [3]}}
    text = bench.report(make_runs(errors), signed_rank=signed_rank)
    assert "nan" not in text
    assert "no runs on them: 1." in text


@pytest.mark.parametrize("signed_rank", [False, True])
@pytest.mark.parametrize("count", range(2, 8))
def test_the_caption_says_when_runs_are_too_few_for_a_verdict(make_runs, count, signed_rank):
    runs = make_runs({"a": {1: range(1, count + 1)}, "b": {1: range(20, 20 + 2 * count, 2)}})
    text = bench.report(runs, tables="wilcoxon", signed_rank=signed_rank)
    assert f"Runs in a cell: {count}." in text
    assert ("can miss any difference" in text) == ("0 / 1 / 0" in text)
    assert f"{count - 1} to {count}." in bench.report(runs[1:], tables="wilcoxon")


def test_runs_with_other_stops_are_compared_where_that_changes_nothing(make_runs):
    runs = make_runs({"a": {1: [1e-9], 2: [1]}}) + make_runs({"b": {1: [1e-4], 2: [2]}}, stop=1e-3)
    assert [float(row["mean"]) for row in table(runs, "summary", floor=1e-3)] == [0, 0, 1, 2]


def test_runs_of_different_experiments_are_not_pooled(make_runs):
    runs = make_runs({"a": {1: [1]}})
    assert bench.report(runs + runs) == bench.report(runs)
    for other, message in [
        (make_runs({"a": {2: [1]}}, settings="other"), "stands for both"),
        (make_runs({"b": {1: [1]}}, max_evals=5), "differ in max_evals"),
        (make_runs({"a": {1: [2]}}), "given twice"),
        (make_runs({"b": {1: [1e-4]}}, stop=1e-3), "differ in stop"),
    ]:
        with pytest.raises(ValueError, match=message):
            bench.report(runs + other)


@pytest.mark.parametrize(
    ("format", "name", "shown"),
    [
        ("latex", r"[a]_1 & 5% \input{x}", r"{[}a{]}\_1 \& 5\% \textbackslash{}input\{x\}"),
        ("latex", "(μ+Λ) ≤ ε²", r"($\mu$+$\Lambda$) $\leq$ $\varepsilon$\textsuperscript{2}"),
        ("latex", "Dvořák θ̂ 中", r"Dvo\v{r}\'{a}k $\hat{\theta}$ \texttt{U+4E2D}"),
        ("markdown", "<b>_a_|*x_y*[z](u)", r"&lt;b&gt;\_a\_\|\*x_y\*\[z\](u)"),
        ("csv", "=1+1", "'=1+1"),
    ],
)
def test_names_stay_text(make_runs, format, name, shown):
    functions = {name: [1, 2], "f": [2, 3], "g": [4, 5]}
    text = bench.report(make_runs({name: functions, "z": functions}), format=format)
    assert shown in text
    assert name not in text.replace(shown, "")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_whatever_a_name_holds(make_runs, tmp_path):
    codes = [*range(32, 0x400), *range(0x2010, 0x2250), 0x4E2D, 0x1F600]
    functions = {"".join(map(chr, codes[i : i + 20])): [1, 2] for i in range(0, len(codes), 20)}
    tables = bench.report(make_runs({"(μ+λ)-DE": functions, "z": functions}), format="latex")
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "report.tex").write_text(f"{preamble}\n{tables}\\end{{document}}", "ascii")
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_published_results_stand_beside_the_runs(make_runs, tmp_path):
    path = tmp_path / "published.csv"
    path.write_text(
        "Algorithm;Suite;Function;Dim;Max evals;Mean;Std\n"
        "LSHADE;CEC 2017;F1;10;1000;2,0;0,5\n"
        "lshade;2017;2;10;;2,0;0,4\n"
        "LSHADE;CEC 2017;F3;10;;2,8;\n"
        "LSHADE;CEC 2017;F4;10;9000;5,0;1,0\n"
        "LSHADE;CEC 2017;F1;30;;7,0;1,0\n"
        "rival;CEC 2017;F1;10;;6,5;1,0\n"
    )
    runs = make_runs({"l-shade": {f: [2, 4] for f in range(1, 6)}})
    rows = table(runs, "published", published=path)
    assert [row["match"] for row in rows] == ["yes", "no", "yes", "other budget"]
    assert [float(row["limit"]) for row in rows] == pytest.approx([3, 2.8, 3.08, 7])
    text = bench.report(runs, published=path)
    assert "matches on 2 of 3" in text
    assert "rival (published)" in text
    assert "6.50e+00" in text
    with pytest.raises(ValueError, match="no row"):
        bench.report(make_runs({"a": {9: [1]}}), published=path)
    path.write_text(path.read_text() + "Rival;cec2017;1;10;;0,5;1,0\n")
    with pytest.raises(ValueError, match="line 8: an earlier row"):
        bench.report(runs, published=path)


@pytest.mark.parametrize("best", [10.0, -10.0])
@pytest.mark.parametrize(("error", "match"), [(0.5, "no"), (2**-12, "yes")])
def test_designs_are_compared_by_their_objective(make_runs, tmp_path, best, error, match):
    path = tmp_path / "published.csv"
    path.write_text(f"method,suite,function,dim,mean\na,engineering,spring,10,{best}\n")
    runs = make_runs({"a": {"spring": [error]}}, suite="engineering", optimum=best)
    [row] = table(runs, "published", published=path)
    assert (float(row["mean"]), row["match"]) == (best + error, match)


@pytest.mark.parametrize("signed_rank", [False, True])
@pytest.mark.parametrize(
    ("error", "step", "optimum", "ties"),
    [
        (0.995, 1e-13, 500.0, True),
        (1e-6, 1e-13, -1400.0, True),
        (300.0, 1e-13, 0.0, True),
        (0.995, 1e-8, 500.0, False),
        (1e-13, 1e-13, 0.0, False),
    ],
)
def test_errors_tie_if_only_rounding_differs(make_runs, signed_rank, error, step, optimum, ties):
    errors = {m: {f: [error + k * step] * 8 for f in (1, 2)} for k, m in enumerate("abc")}
    runs, options = make_runs(errors, optimum=optimum), {"floor": 0, "signed_rank": signed_rank}
    assert table(runs, "wilcoxon", **options)[-1]["b"] == ("0 / 2 / 0" if ties else "2 / 0 / 0")
    ranks = [float(row["mean rank"]) for row in table(runs, "friedman", **options)]
    assert ranks == ([2, 2, 2] if ties else [1, 2, 3])
    assert table(runs, "kruskal", **options)[0]["a"] == ("" if ties else "best")
    assert float(table(runs, "summary", **options)[1]["best"]) == error + step


def test_rounding_does_not_order_the_functions(make_runs):
    errors = {"a": {1: [100], 2: [100 + 1e-13], 3: [1]}, "b": {1: [100 + 1e-13], 2: [100], 3: [1]}}
    assert float(table(make_runs(errors), "correlation")[0]["b"]) == pytest.approx(1)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        assert not any(name.startswith("on") for name, _ in attributes)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_page_is_self_contained_and_shows_names_as_text(make_runs):
    script, quote = "<script>alert(1)</script>", '" onload="最$x$'
    functions = {script: [1, 2], quote: [2, 3], "g": [4, 5]}
    runs = make_runs({script: functions, quote: functions}, suite=script)
    page = Page(bench.report(runs, format="html"))
    assert not page.tags & {"script", "link"}
    assert {script, quote, "Friedman ranks", "1.50e+00"} <= set(page.texts)
    assert len(page.links) == 3 + len(functions)
    titles = []
    for link in page.links:
        kind, data = link.split(",")
        assert kind == "data:image/svg+xml;base64"
        svg = ElementTree.fromstring(base64.b64decode(data))
        assert svg.find(".//{*}script") is None
        texts = [text.text or "" for text in svg.iterfind(".//{*}text")]
        assert {script, quote} <= {text.removesuffix(" (1.50)") for text in texts}
        titles += [text for text in texts if text.startswith(f"{script}: {script}")]
    assert len(titles) == 1


@pytest.mark.parametrize(
    ("format", "pattern"),
    [
        ("text", r"(\S+) ± \S+(?: [-+=])? \*"),
        ("markdown", r"\*\*(\S+) ±"),
        ("latex", r"\\textbf\{(\S+) "),
        ("html", r"<b>(\S+) "),
    ],
)
def test_each_rows_best_means_are_bold(make_runs, format, pattern):
    errors = {"a": {1: [1, 3], 2: [9, 9], 3: [4, 6]}, "b": {1: [7, 7], 2: [3, 3], 3: [5, 5]}}
    text = bench.report(make_runs(errors), tables="wilcoxon", format=format)
    assert [float(mean) for mean in re.findall(pattern, text)] == [2, 3, 5, 5]


def test_the_page_opens_with_the_wilcoxon_table(make_runs):
    page = bench.report(make_runs({"a": {1: [1, 2]}, "b": {1: [3, 4]}}), format="html")
    assert page.index("Wilcoxon rank-sum") < page.index("<img") < page.index("Final errors")
