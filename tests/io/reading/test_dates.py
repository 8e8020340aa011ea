import numpy as np
import pandas as pd
import pytest

from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import read_series


@pytest.fixture
def read(file):
    """Read the values 1, 2, 3 ... against dates that are separated by bars."""

    def read(dates, header="date", **options):
        rows = [f"{date}\t{n}" for n, date in enumerate(dates.split("|"), start=1)]
        return read_series(file("\n".join([f"{header}\tgdp", *rows])), **options)

    return read


QUARTERLY = [
    "1999Q3|1999Q4|2000Q1|2000Q2",
    "1999:q3|1999:q4|2000:q1|2000:q2",
    "Q3-1999|Q4-1999|Q1-2000|Q2-2000",
    "3Q99|4Q99|1Q00|2Q00",
    "99Q3|99Q4|00Q1|00Q2",
    "Q3 '99|Q4 '99|Q1 '00|Q2 '00",
    "1999K3|1999K4|2000K1|2000K2",
    "1999KW03|1999KW04|2000KW01|2000KW02",
    "1999 III|1999 IV|2000 I|2000 II",
    "1999TIII|1999TIV|2000TI|2000TII",
    "3º trimestre 1999|4º trimestre 1999|1º trimestre 2000|2º trimestre 2000",
    "3e trimestre 1999|4e trimestre 1999|1er trimestre 2000|2ème trimestre 2000",
    "Third quarter 1999|4th quarter 1999|1st Quarter 2000|2nd Qtr 2000",
    "1999年第3季度|1999年第4季度|2000年第1季度|2000年第2季度",
    "Jul-Sep 1999|Oct-Dec 1999|Jan-Mar 2000|Apr-Jun 2000",
    "1999Q3|1999Q4 (r)|2000Q1 p|2000Q2*",
    "1999.5|1999.75|2000|2000.25",
    "1999,625|1999,875|2000,125|2000,375",
    "1999.3|1999.4|2000.1|2000.2",
    "1999.09|1999.12|2000.03|2000.06",
    "1999:3|1999:4|2000:1|2000:2",
    "19993|19994|20001|20002",
    "199903|199904|200001|200002",
    "1999-07|1999-10|2000-01|2000-04",
    "1999-09-30|1999-12-31|2000-03-31|2000-06-30",
    "1999-07-01T00:00:00Z|1999-10-01T00:00:00Z|2000-01-01 00:00|2000-04-01 00:00:00+01:00",
    "19990701|19991001|20000101|20000401",
    "30 Sep 99|31 Dec 99|31 Mar 00|30 Jun 00",
    "Jul 1, 1999|October 1, 1999|Jan 1, 2000|Apr. 1, 2000",
    "01.07.1999|01.10.1999|01.01.2000|01.04.2000",
    "7/1/99|10/1/99|1/1/00|4/1/00",
    "7/1/1999 12:00:00 AM|10/1/1999 12:00:00 AM|1/1/2000 0:00|4/1/2000 0:00",
    "01jul1999|01oct1999|01jan2000|01apr2000",
]
MONTHLY = [
    "1999M11|1999M12|2000M01|2000M2",
    "1999-M11|1999-M12|2000-M01|2000-M02",
    "11/1999|12/1999|01/2000|02/2000",
    "11.1999|12.1999|01.2000|02.2000",
    "1999 NOV|1999 DEC|2000 JAN|2000 FEB",
    "Nov-99|Dec-99|Jan-00|Feb-00",
    "novembre 1999|déc. 1999|janv. 2000|février 2000",
    "noviembre de 1999|dic-1999|ene-2000|Febrero 2000",
    "1999年11月|1999年12月|2000年1月|2000年2月",
    "199911|199912|200001|200002",
    "1999.83|1999.917|2000.000|2000.083",
    "1999.11|1999.12|2000.01|2000.02",
    "1999年11月30日|1999年12月31日|2000年1月31日|2000年2月29日",
]
ANNUAL = [
    "1999|2000|2001|2002",
    "1999.0|2000.0|2001.0|2002.0",
    "1999 [YR1999]|2000 [YR2000]|2001 [YR2001]|2002 [YR2002]",
    "1999|2000|2001p|2002*",
    "FY1999|FY2000|FY2001|FY2002",
    "1999/00|2000/01|2001/02|2002/03",
    "1999-2000|2000-2001|2001-2002|2002-2003",
    "01/07/1999|01/07/2000|01/07/2001|01/07/2002",
    "1999-12-31|2000-12-29|2001-12-31|2002-12-31",
]
SPELLINGS = [
    *((dates, pd.period_range("1999Q3", periods=4, freq="Q")) for dates in QUARTERLY),
    *((dates, pd.period_range("1999-11", periods=4, freq="M")) for dates in MONTHLY),
    *((dates, pd.period_range("1999", periods=4, freq="Y")) for dates in ANNUAL),
    ("1999H2|2000H1|2000-S2|2001-S1", pd.period_range("1999Q3", periods=4, freq="2Q")),
    ("2020-W52|2020-W53|2021-W01|2021-W02", pd.period_range("2020-12-27", periods=4, freq="W")),
    (
        "|".join(map(str, pd.period_range("2024-03-16", periods=4, freq="W-SAT"))),
        pd.period_range("2024-03-16", periods=4, freq="W-SAT"),
    ),
    ("2024-03-01|2024-03-02|2024-03-03|2024-03-04", pd.period_range("2024-03-01", periods=4)),
    (
        "2024-03-15|2024-03-22|2024-03-28|2024-04-05",
        pd.period_range("2024-03-15", periods=4, freq="W-FRI"),
    ),
]


@pytest.mark.parametrize("header", ["date", ""])
@pytest.mark.parametrize(("dates", "index"), SPELLINGS, ids=range(len(SPELLINGS)))
def test_spelling(read, dates, index, header):
    series = read(dates, header)
    pd.testing.assert_index_equal(series.index, index, check_names=False)
    assert series.tolist() == [1, 2, 3, 4]


def test_business_days_have_gaps_only_on_holidays(read):
    series = read("2024-03-27|2024-03-28|2024-04-01|2024-04-02|2024-04-03")
    assert series.index.freqstr == "B"
    assert list(series.index[series.isna()]) == [pd.Timestamp("2024-03-29")]


def test_a_date_left_out_is_a_gap(read):
    np.testing.assert_array_equal(read("2020Q1|2020Q2|2020Q4|2021Q1"), [1, 2, np.nan, 3, 4])


def test_a_quarterly_column_among_monthly_rows(file):
    rows = [f"2020-{m:02}-01,{m},{m if m % 3 == 1 else ''}" for m in range(1, 13)]
    series = read_series(file("\n".join(["date,jobs,gdp", *rows])), "gdp")
    assert (str(series.index[0]), series.tolist()) == ("2020Q1", [1, 4, 7, 10])


def test_two_digit_years_form_one_stretch(read):
    series = read("|".join(f"Jan-{year % 100:02}" for year in range(1929, 2025)))
    assert (str(series.index[0]), str(series.index[-1])) == ("1929", "2024")


def test_day_against_month_is_asked_when_spacing_cannot_tell(read):
    dates = "|".join(f"01/{n:02}/2020" for n in range(1, 13))
    with pytest.raises(UcmError, match=r"--dayfirst \(dayfirst=True\) or --monthfirst"):
        read(dates)
    assert str(read(dates, dayfirst=True).index[-1]) == "2020-12"
    assert str(read(dates, dayfirst=False).index[-1]) == "2020-01-12"


def test_spreadsheet_day_numbers_are_reported(read):
    with pytest.warns(UcmWarning, match="spreadsheet day numbers"):
        assert str(read("43831|43922|44013|44105").index[0]) == "2020Q1"


def test_times_that_may_be_midnight_elsewhere_are_reported(read):
    with pytest.warns(UcmWarning, match="another time zone"):
        read("2019-12-31T23:00:00Z|2020-03-31T22:00:00Z|2020-06-30T22:00:00Z")


def test_frequency_override(read):
    dates = "2020-01-15|2020-06-02|2020-08-20|2020-12-31"
    with pytest.raises(UcmError, match="--freq"):
        read(dates)
    assert read(dates, freq="Q").index.equals(pd.period_range("2020Q1", periods=4, freq="Q"))


def test_a_stranded_date_is_reported(read):
    with pytest.warns(UcmWarning, match="'2091Q2' in row 4"):
        read("2018Q4|2019Q1|2091Q2|2019Q3|2019Q4")


YEARS = "|".join(f"{year}Q{quarter}" for year in (2018, 2019, 2020) for quarter in (1, 2, 3, 4))
STARTS = "|".join(pd.date_range("2018", periods=12, freq="QS").strftime("%Y-%m-%d"))


@pytest.mark.parametrize(
    ("dates", "options", "message"),
    [
        (YEARS.replace("2019Q2", "2019Q1"), {}, "repeated: '2019Q1' in row 6.* row 7"),
        (YEARS.replace("2019Q2", "2019Q5"), {}, "'2019Q5' in row 7, column 1 is not a date"),
        (YEARS.replace("2018Q1", "2O18Q1"), {}, "'2O18Q1' in row 2"),
        (YEARS.replace("2020Q4", "202Q4"), {}, "'202Q4' in row 13"),
        (YEARS.replace("2019Q2", ""), {}, "'' in row 7"),
        (YEARS.replace("2019Q2", "2019"), {}, "'2019' in row 7.*not written like"),
        (STARTS.replace("2019-04", "2019-05"), {}, "'2019-05-01' in row 7.*out of step"),
        (STARTS.replace("2019-04-01", "2019-04-31"), {}, "'2019-04-31' in row 7"),
        ("2018|2019|2020.5|2021|2022", {}, "'2020.5' in row 4"),
        (YEARS, {"freq": "annual"}, "same annual period.*not aggregated"),
        (YEARS, {"freq": "M"}, "asks for monthly data, but the dates are quarterly"),
        (YEARS, {"freq": "often"}, "not a frequency"),
        ("30/09/2020|31/12/2020|31/03/2021", {"dayfirst": False}, "'30/09/2020'.*--monthfirst"),
        ("1100-01-01|1100-01-02|1100-01-03|2020-01-01", {}, "over the limit of 200,000"),
    ],
)
def test_faulty_dates_are_refused(read, dates, options, message):
    with pytest.raises(UcmError, match=message):
        read(dates, **options)


def test_a_banner_of_stars_is_passed_over(file):
    text = "*" * 50 + " Table 1\nyear,x\n2001,1.5\n2002,2.5\n2003,3.5"
    assert read_series(file(text)).tolist() == [1.5, 2.5, 3.5]
