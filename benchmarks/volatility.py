"""Whether the default's bands fit every date, on 26 economies and 231 US series.

A date's revision is its smoothed less its filtered gap, over the root of the difference between the
two MSEs. Three years are left out at each end, and the RMS is taken in each ten years.
"""

import warnings

import numpy as np
from scoreboard import economies, fred_qd
from timing import data_file

import ucm_hp as uh

LEFT_OUT, DECADE = 12, 40


def assess(gap, scale):
    """Each decade's RMS, and whether the median s.e. exceeds the cycle's own s.d."""
    stated = scale * (gap.filtered.cycle_mse - gap.smoothed.cycle_mse)
    squares = ((gap.cycle - gap.filtered.cycle) ** 2 / stated).to_numpy()[LEFT_OUT:-LEFT_OUT]
    decades = squares[: len(squares) // DECADE * DECADE].reshape(-1, DECADE)
    is_too_wide = np.sqrt(scale * gap.smoothed.cycle_mse).median() > gap.cycle.std()
    return np.sqrt(decades.mean(axis=1)), is_too_wide


def main():
    if data_file("") is None:
        return
    warnings.simplefilter("ignore", uh.UcmWarning)
    gaps = [uh.decompose(y, seasonal=False) for y in economies() + fred_qd()]
    for name, scale_of in (
        ("volatility by date", lambda gap: 1.0),
        ("today's σ throughout", lambda gap: gap.model.sigma2 / gap.volatility**2),
    ):
        decades, too_wide = zip(*(assess(gap, scale_of(gap)) for gap in gaps), strict=True)
        off = np.mean(np.abs(np.log2(np.concatenate(decades))) > 1)
        print(
            f"{name:21} {off:5.1%} of decades are off by a factor of 2; in {sum(too_wide)} of "
            f"{len(gaps)} series the median s.e. exceeds the cycle's s.d."
        )


if __name__ == "__main__":
    main()
