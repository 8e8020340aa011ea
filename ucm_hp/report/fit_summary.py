"""A fitted model in words."""

import pandas as pd

from ucm_hp.estimation.calendar_choice import plain_effects
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.fit_result import ArimaFit, choice_of
from ucm_hp.report.wording import lay_out, table_text

AT_BOUND = "An MA root is on the unit circle, a sign of needless differences or terms."


def describe_calendar(effects: Effects) -> str:
    parts = list(effects.terms) + ["leap years scaled out"] * effects.has_prior
    if holidays := effects.holidays:
        which = f"the holidays of {holidays.country}" if holidays.country else "the given holidays"
        parts.append(f"{which} count as Sundays")
    return ", ".join(parts)


def calendar_hint(plain: list[str]) -> str:
    return f"The residuals show effects of {' and '.join(plain)}. Use calendar=True (--calendar)."


def summarize_fit(fit: ArimaFit) -> str:
    title = f"{fit.model}, {fit.nobs} observations" + ", in logs" * fit.log
    title += "" if fit.converged else ", NOT CONVERGED"
    test = fit.ljung_box()
    criteria = f"log-likelihood {fit.loglik:.3f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}"
    rows = [
        ("Fit", f"σ² {fit.model.sigma2:.5g}, {criteria}"),
        ("Residuals", f"Ljung-Box Q({test.lags}) = {test.statistic:.1f}, p = {test.pvalue:.3f}"),
    ]
    choice = choice_of(fit)
    if choice.effects.terms:
        rows.append(("Calendar", describe_calendar(choice.effects)))
    elif fit.model.is_seasonal:
        plain = plain_effects(fit.model, choice.chosen.regression.residuals, choice.timeline)
        rows += [("Calendar", calendar_hint(plain))] if plain else []
    if choice.chosen.at_bound.any():
        rows.append(("Note", AT_BOUND))
    table = pd.concat([fit.params, fit.stderr], axis=1)
    return lay_out(title, rows, table_text(table, style=".4g") if len(table) else "")
