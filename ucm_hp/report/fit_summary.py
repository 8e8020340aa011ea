"""A fitted model in words."""

import pandas as pd

from ucm_hp.estimation.calendar_choice import plain_effects
from ucm_hp.estimation.fit_result import ArimaFit, choice_of
from ucm_hp.report.calendar_summary import calendar_hint, calendar_rows
from ucm_hp.report.wording import lay_out, table_text

AT_BOUND = "An MA root is on the unit circle, a sign of needless differences or terms."


def summarize_fit(fit: ArimaFit) -> str:
    title = f"{fit.model}, {fit.nobs} observations" + (", in logs" if fit.log else "")
    title += "" if fit.converged else ", NOT CONVERGED"
    test = fit.ljung_box()
    criteria = f"log-likelihood {fit.loglik:.3f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}"
    rows = [
        ("Fit", f"σ² {fit.model.sigma2:.5g}, {criteria}"),
        ("Residuals", f"Ljung-Box Q({test.lags}) = {test.statistic:.1f}, p = {test.pvalue:.3f}"),
    ]
    choice = choice_of(fit)
    if choice.effects.terms:
        rows += calendar_rows(choice.effects)
    elif fit.model.is_seasonal:
        plain = plain_effects(fit.model, choice.chosen.regression.residuals, choice.timeline)
        rows += [("Calendar", calendar_hint(plain))] if plain else []
    if choice.chosen.at_bound.any():
        rows.append(("Note", AT_BOUND))
    table = pd.concat([fit.params, fit.stderr], axis=1)
    return lay_out(title, rows, table_text(table, style=".4g") if len(table) else "")
