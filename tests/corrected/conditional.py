"""Corrected answers of the conditional estimators."""

_PVALUES = ("scores_", "pvalues_", "results_: pvalue")

SINCE_07FF25C = {
    # A category's product with a number, and a feature's being missing, were never tested. Their
    # share of the Bonferroni correction raises such a feature's other p-values by up to 9%.
    "conditional, mixed": _PVALUES,
    "selector, text": _PVALUES,
}
