"""Summaries as LaTeX and Markdown."""

import pickle
import re
import shutil
import subprocess
from html import unescape

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    KernelCausalityEstimator,
    RollingCausality,
)
from skcause._reports import latex
from skcause._reports.journal import Content
from skcause._reports.latex import latex_table
from skcause._reports.summary import make_summary
from skcause.datasets import make_asymmetric_series

GRANGER = AsymmetricGrangerTest(n_resamples=0)
MODELS = [GRANGER, KernelCausalityEstimator(), RollingCausality(GRANGER, window=60, step=10)]
NAMES = ["S&P 500", "a_b", "[1] 5% #2", "*x* | $y$", r"\end{table}~^", "Δ π <b>", "_é_ --", "1. a"]
pytestmark = pytest.mark.filterwarnings("ignore:.*autocorrelated")


def oddly_named(model):
    X, y = make_asymmetric_series(100, pos=1.0, neg=1.0, n_noise=len(NAMES) - 1, random_state=0)
    return clone(model).fit(X.set_axis(NAMES, axis=1), y.rename("R&D_{t}")).summary()


def summary_of(**columns):
    table = pd.DataFrame(columns)
    return make_summary(Content("Title", [], table, ["Found."], starred="statistic"))


def test_stars_follow_the_adjusted_pvalue():
    adjusted = [0.0004, 0.01, 0.05, 0.0999, 0.11, np.nan]
    summary = summary_of(statistic=[1.5] * 6, pvalue=[0.0001] * 6, pvalue_adjusted=adjusted)
    rows = summary.as_markdown().splitlines()[4:10]
    assert [row.count("*") for row in rows] == [3, 3, 2, 1, 0, 0]
    rows = [line for line in summary.as_latex().splitlines() if line.startswith("1.500")]
    assert [row.count("*") for row in rows] == [3, 3, 2, 1, 0, 0]
    assert rows[0].endswith(r"$<$0.001 & $<$0.001 \\")
    assert rows[-1].endswith(r"& -- \\")


def test_no_number_is_rounded_to_nothing():
    text = summary_of(effect=[-2.5e-7, -0.25, 3e9, np.inf], lags=[1.0, 2, np.nan, 4]).as_latex()
    assert r"$-$2.50${}\times 10^{-7}$ & 1 \\" in text
    assert r"$-$0.250 & 2 \\" in text
    assert r"$\infty$ & 4 \\" in text


@pytest.mark.parametrize(
    ("name", "escaped"),
    [
        ("S&P 500", r"S\&P 500"),
        ("a_b", r"a\_b"),
        (r"\x{5%}", r"\textbackslash{}x\{5\%\}"),
        ("Δπ\nω", r"$\Delta$$\pi$ $\omega$"),
        ("a--b", "a-{}-b"),
        ("\"a\" of 'b', y's", "{``}a'' of {`}b', y's"),
        ("ά Ό ΐ", r"$\acute{\alpha}$ $\acute{\mathrm{O}}$ $\acute{\ddot{\iota}}$"),
    ],
)
def test_latex_escapes(name, escaped):
    assert latex.escape(name) == escaped


@pytest.mark.parametrize("model", MODELS)
def test_names_survive_a_markdown_parser(model):
    parser = pytest.importorskip("markdown_it").MarkdownIt().enable(["table", "strikethrough"])
    html = parser.render(oddly_named(model).as_markdown())
    first_cells = re.findall(r"<tr>\n<td>(.*?)</td>", html)
    assert list(dict.fromkeys(map(unescape, first_cells))) == NAMES
    assert html.count("<em>") == 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tmp_path):
    long = summary_of(feature=["one, two, three, four, five, six, seven"] * 70)
    greek = "".join(map(chr, [*range(0x388, 0x38B), *range(0x3AC, 0x3CF), 0x3D5, 0x1F04, 0x1FF6]))
    letters = summary_of(feature=[greek[:20], greek[20:], "Śląsk «Þór» ±2 m² ≈ 5 € µ°"])
    tables = [each.as_latex(findings=True) for each in [*map(oddly_named, MODELS), long, letters]]
    tables.append(
        latex_table(clone(GRANGER).fit(*make_asymmetric_series(60, random_state=0)).diagnostics())
    )
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    page = "\n".join([preamble, r"\clearpage".join(tables), r"\end{document}"])
    (tmp_path / "page.tex").write_text(page, "utf-8")
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "page.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert "Overfull" not in (tmp_path / "page.log").read_text("latin-1")


def test_cautions_stay_where_findings_are_left_out(dated):
    X, y = dated
    with pytest.warns(CausalityWarning):
        summary = clone(GRANGER).fit(X.assign(noise_0=1.0), y).remove_data().summary()
    for text in (summary.as_latex(), summary.as_markdown(findings=False)):
        assert "Caution: 2 of 4 tests could not be run" in text
        assert "Null hypothesis" in text
        assert "Falls in driver" not in text
    assert "Falls in driver" in summary.as_latex(findings=True)
    assert "Falls in driver" in summary.as_markdown()
    assert pickle.loads(pickle.dumps(summary)).as_latex() == summary.as_latex()


def test_caption_and_label():
    summary = summary_of(lags=[1])
    assert r"\caption{R\&D}\label{tab:a_b}" in summary.as_latex(caption="R&D", label="tab:a_b")
    with pytest.raises(ValueError, match="caption must be None or a string"):
        summary.as_latex(caption=1)


def test_a_kernel_table_says_that_its_stars_are_for_independence(rng):
    x, noise = rng.normal(size=(2, 200))
    test = KernelCausalityEstimator(criterion="likelihood").fit(x[:, None], x + noise)
    assert test.results_["role"][0] == "undecided"
    text = test.summary().as_latex(findings=True)
    assert "& Adjusted independence $p$ &" in text
    assert "Stars follow the adjusted independence $p$" in text
    assert r"$\alpha = 0.05$" in text
    assert re.search(r"adjusted \$p\$ of independence \$= [\d.]+ \\times 10\^\{-\d+\}\$", text)


def test_any_table_goes_into_latex():
    table = pd.DataFrame(
        {
            "GDP_US": pd.array([1, None], dtype="Int64"),
            0: pd.to_datetime(["2020-03-01", None]),
            "pvalue_adjusted": [0.03, np.nan],
            "note": "",
        },
        index=["a->b", "50%"],
    )
    before, text = table.copy(), latex_table(table, caption="R&D", notes="Our_own.")
    assert r" & GDP\_US & 0 & Adjusted $p$ \\" in text
    assert r"a$\rightarrow$b & 1 & 2020-03-01 & 0.030\makebox[1.4em][l]{$^{**}$} \\" in text
    assert r"50\% & -- & -- & --" in text
    assert r"Our\_own." in text
    assert "Notes" not in latex_table(table[["GDP_US"]])
    pd.testing.assert_frame_equal(table, before)
    with pytest.raises(ValueError, match="must be a pandas DataFrame"):
        latex_table(table[0])
