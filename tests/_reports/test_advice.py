"""Advice on parameters stands in a line of its own, and stays out of LaTeX."""

import pandas as pd
import pytest

from skcause._inference.records import MethodInfo
from skcause._reports.advice import mark_released_advice, split_advice
from skcause._reports.wording import Report, summarize


def summary_with(remarks=(), cautions=(), **options):
    results = pd.DataFrame(
        {"feature": ["x"], "target": "y", "pvalue": 0.01, "pvalue_adjusted": 0.01, "selected": True}
    )
    info = MethodInfo("A test", "there is no link", ordered=False)
    return summarize(Report(info, results, [], 0.05, None, remarks, cautions), **options)


def test_advice_has_its_own_line_and_stays_out_of_latex():
    summary = summary_with(
        remarks=["Four lags were searched. Advice: Raise lags."],
        cautions=["The series trend. Advice: Take logs. Or not.", "Advice: Fit again."],
        sentence=lambda row: "It leads (p = 0.01). Advice: Call joint().",
    )
    statements = ["Four lags were searched.", "Caution: The series trend.", "It leads (p = 0.01)."]
    advice = ["Raise lags.", "Take logs. Or not.", "Fit again.", "Call joint()."]
    latex = summary.as_latex(findings=True)
    for statement in statements:
        assert statement in summary.splitlines()
        assert statement[:-12] in latex
    for line in (f"Advice: {each}" for each in advice):
        assert line in summary.splitlines()
        assert f"- {line}" in summary.as_markdown().splitlines()
        assert f">{line}<" in summary._repr_html_()
    assert not any(word in latex for word in ("Advice", "Raise", "logs", "again", "joint"))
    assert latex.count("Caution") == 1


def test_a_name_is_not_taken_for_the_mark():
    text = "Rises in Legal Advice: fees lead y."
    assert split_advice(text) == (text, "")


@pytest.mark.parametrize(
    ("stored", "statement"),
    [
        (
            "HJC searched lags 1 to 4; for a longer delay, raise max_lags.",
            "HJC searched lags 1 to 4.",
        ),
        ("a and b seem linked. Take logs first, as with np.log.", "a and b seem linked."),
        ("HJC chose each test's terms: see results_.", "HJC chose each test's terms."),
        ('Without draws, windows miss weaker links that n_resamples="auto" would find.', ""),
        ("One fact. Another fact.", "One fact. Another fact."),
        (
            "Use of oil trends. Use of gas too. Advice: Set trend.",
            "Use of oil trends. Use of gas too.",
        ),
    ],
)
def test_advice_is_found_in_stored_fits(stored, statement):
    assert split_advice(mark_released_advice(stored))[0] == statement


def test_a_family_may_name_a_column_for_a_journal():
    summary = summary_with(headings={"pvalue_adjusted": "Adjusted p of independence"})
    assert "p of independence" in summary.as_markdown()
