import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date

import ucm_hp as uh


@pytest.fixture(scope="module")
def gap():
    return uh.decompose(uh.example(), log=True)


def test_the_panels_show_the_estimates_on_real_dates(gap):
    _, cycle, mse = gap.plot().axes
    np.testing.assert_array_equal(
        [line.get_ydata() for line in cycle.lines[:2]], [gap.cycle, gap.filtered.cycle]
    )
    np.testing.assert_array_equal(mse.lines[1].get_ydata(), gap.filtered.cycle_mse)
    assert cycle.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(
        gap.smoothed.interval().upper.max()
    )
    assert [num2date(limit).year for limit in cycle.get_xlim()] == [1958, 2010]


def test_a_single_panel_goes_on_the_users_axes_with_recessions(gap):
    figure, ax = plt.subplots()
    months = pd.period_range("1900-01", "2020-12", freq="M")
    indicator = pd.Series(months.year.isin([1930, 1974, 2008]).astype(float), months)
    assert gap.plot("mse", ax=ax, recessions=indicator) is figure
    assert [
        str(num2date(patch.get_path().get_extents(patch.get_patch_transform()).x0).date())
        for patch in ax.patches
    ] == ["1974-01-01", "2008-01-01"]
    with pytest.raises(uh.UcmError, match="only 0 and 1"):
        gap.plot(recessions=2 * indicator)
    with pytest.raises(uh.UcmError, match="trend, cycle, mse"):
        gap.plot("gap")


def test_dollar_signs_in_a_name_are_not_mathematics():
    name = r"GDP in $ of 2009, \frac{ $"
    figure = uh.decompose(uh.example().rename(name), log=True).plot()
    figure.canvas.draw()
    assert figure.get_suptitle().startswith(name)


def test_seasonal_studies_and_diagnostics_have_their_panels():
    seasonal = uh.decompose(uh.example("mexico-gdp").to_numpy(), log=True, seasonal=4)
    assert len(seasonal.plot().axes) == 5
    assert len(uh.diagnose(seasonal).plot().axes) == 3
    study = uh.realtime(uh.example()[:40], model=(1, 1, 0), log=True)
    assert len(study.plot().axes[0].lines) == 21 + 3
