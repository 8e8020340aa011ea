"""Why the gap has moved since an earlier run, in words."""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas as pd

from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.report.document import dated
from ucm_hp.report.gap_summary import Latest
from ucm_hp.report.run_record import gap_settings
from ucm_hp.report.wording import Row
from ucm_hp.studies.since import Change, trace_change


class Comparison(NamedTuple):
    """The `change` from an `earlier` run to a `later` one."""

    earlier: Decomposition
    later: Decomposition
    change: Change

    @classmethod
    def of(cls, earlier: Decomposition, later: Decomposition) -> Comparison:
        return cls(earlier, later, trace_change(earlier, later))

    @property
    def table(self) -> pd.DataFrame:
        return dated(self.change.table, solution_of(self.later).sample.timeline)

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of its causes for the page, with the same decimals in columns that add up."""
        table = table.copy()
        table.attrs["decimals"] = Latest.of(self.later).digits
        return table

    def rows(self) -> list[Row]:
        """From the latest gap of the earlier run to that of the later one."""
        old, latest, steps = Latest.of(self.earlier), Latest.of(self.later), self.latest_steps()
        causes = {name.replace("_", " "): steps[name] for name in self.change.causes}
        if old.date != latest.date:
            causes = {f"expected by {latest.date}": steps["expected"]} | causes
        parts = ", ".join(f"{cause} {latest.number(size, '+')}" for cause, size in causes.items())
        text = (
            f"the gap went from {latest.number(old.gap, '+')}{latest.unit} at {old.date} to "
            f"{latest.number(latest.gap, '+')}{latest.unit} at {latest.date}: {parts}"
        )
        rows = [("Since then", text)]
        if len(self.change.surprises):
            rows.append(("Surprise", _surprise(self.change.surprises, latest)))
        if changed := self.changed_settings():
            text = (
                f"differ from that run's: {', '.join(changed)}. Their effect counts as new fit. To "
                "keep the earlier ones, use --like."
            )
            rows.append(("Settings", text))
        return rows

    def latest_steps(self) -> dict[str, float]:
        """The earlier run's last gap, the steps from there, and the later run's last gap."""
        sample, then = solution_of(self.later).sample, solution_of(self.earlier)
        row = sample.timeline.spread(self.change.table.to_numpy())[sample.last]
        now = dict(zip(map(str, self.change.table), row.tolist(), strict=True))
        start = float(then.smoothed.means["cycle"][then.sample.last])
        return {"earlier": start, "expected": now.pop("previous") - start} | now

    def changed_settings(self) -> list[str]:
        old, new = _choices(self.earlier), _choices(self.later)
        changed = [name for name in old if old[name] != new[name]]
        then, now = solution_of(self.earlier).sample, solution_of(self.later).sample
        if (
            now.timeline.calendar
            and now.timeline.span(then.timeline.date(then.first)).start != now.first
        ):
            changed.insert(0, "first date")
        return changed


def _choices(result: Decomposition) -> dict[str, Any]:
    """What a user sets, as against what a fit finds."""
    settings = gap_settings(result)
    return {
        "filter": (settings["filter"], settings["denoise"]),
        "guard": settings["robust"],
        "exclusions": settings["exclude"],
        "outliers": [entry[:2] for entry in settings["outliers"] if entry[0] != "shock"],
        "calendar": settings.get("calendar"),
        "holidays": settings.get("holidays"),
        "regressors": [column["name"] for column in settings.get("regressors", ())],
    }


def _surprise(surprises: pd.DataFrame, latest: Latest) -> str:
    size = float(surprises["surprise"].iloc[-1])
    date, amount = surprises["date"].iloc[-1], latest.number(abs(size))
    if not float(amount.replace(",", "")):
        return f"none: {date} came in as that run expected"
    side = "above" if size > 0 else "below"
    return f"{date} came in {amount}{latest.unit} {side} what that run expected, after revisions"
