"""Pictures of a model's diagnostics."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucm_hp.models.components import Split
from ucm_hp.report.charts import BAND, DATA, FINAL, PALETTE, REAL_TIME, Chart, finish
from ucm_hp.studies.diagnostics import Diagnostics

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def diagnostic_chart(diagnostics: Diagnostics, split: Split) -> Chart:
    longest = 6 * split.filter.period if split.filter.period > 0 else 60.0
    omega = np.geomspace(2 * np.pi / longest, np.pi, 1500)[:-1]

    def by_period(ax: Axes, table: pd.DataFrame, style: str = "-") -> None:
        for name, colour in zip(split.parts, PALETTE, strict=False):
            ax.plot(
                2 * np.pi / omega,
                table[name],
                style,
                color=colour,
                linewidth=1.2,
                label=name if style == "-" else None,
            )
        ax.set_xscale("log")
        ax.set_xlim(longest, 2)
        ticks = [
            tick for tick in (2, 3, 4, 6, 12, 20, 40, 120, 400, 1200, 4000, 12000) if tick < longest
        ]
        ax.set_xticks(ticks, [str(tick) for tick in ticks])
        ax.minorticks_off()

    def spectra(ax: Axes) -> None:
        table = diagnostics.spectra(omega)
        ax.plot(2 * np.pi / omega, table["series"], color="#bbbbbb", linewidth=3, label="series")
        by_period(ax, table)
        by_period(ax, diagnostics.spectra(omega, estimators=True), "--")
        ax.set_yscale("log")
        ax.set_ylim(table["series"].min() / 30, table["cycle"].max() * 100)
        finish(
            ax,
            "Spectra of the components, and dashed, of their estimators",
            xlabel="period in observations",
        )

    def gains(ax: Axes) -> None:
        by_period(ax, diagnostics.squared_gains(omega))
        finish(ax, "Squared gains of the estimators", xlabel="period in observations")

    def autocorrelations(ax: Axes) -> None:
        table = diagnostics.autocorrelations(int(np.clip(longest / 12, 8, 60)))
        ax.plot(table.index, table["component"], color=DATA, linewidth=1, label="component")
        ax.plot(table.index, table["estimator"], color=FINAL, linewidth=1.5, label="estimator")
        if "sample" in table:
            low, high = (table["estimator"] + sign * 2 * table["se"] for sign in (-1, 1))
            ax.fill_between(table.index, low, high, color=BAND, linewidth=0, label="± 2 s.e.")
            ax.plot(
                table.index, table["sample"], "o", color=REAL_TIME, markersize=3.5, label="sample"
            )
        ax.axhline(0, color="black", linewidth=0.6)
        ax.locator_params(axis="x", integer=True)
        finish(ax, "Autocorrelations of the cycle", xlabel="lag")

    panels = {"spectra": spectra, "gains": gains, "autocorrelations": autocorrelations}
    return Chart(
        f"{split.filter}, in {split.model}",
        panels,
        {"spectra": 3.2, "gains": 2.5, "autocorrelations": 2.6},
        share_x=False,
    )
