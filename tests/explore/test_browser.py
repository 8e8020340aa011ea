"""The page, used as a visitor would."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from ucm_hp.io.reading.limits import MAX_BYTES

expect = pytest.importorskip("playwright.sync_api").expect

GDP = uh.example("us-gdp")


def percent(value):
    return f"{value:+.2f}%".replace("-", "−")


def latest(y, *filter, **options):
    return percent(uh.decompose(y, *filter, log=True, **options).cycle.iloc[-1])


def drawn(page, chart, name):
    find = "([id, name]) => document.getElementById(id).data.find(trace => trace.name === name).y"
    return np.array(page.evaluate(find, [chart, name]), dtype=float)


def wait_for_chart(page, chart, name, last):
    page.wait_for_function(
        """([id, name, last]) => {
            const trace = document.getElementById(id).data?.find(trace => trace.name === name);
            return trace && Math.abs(trace.y.at(-1) - last) < 1e-9;
        }""",
        arg=[chart, name, float(last)],
    )


def choose(page, id, text):
    page.focus(f"#{id}-selectized")
    if id == "series":
        page.keyboard.press("Backspace")
    page.keyboard.type(text)
    expect(page.locator(f"#{id} + div .option.active")).to_contain_text(text)
    page.keyboard.press("Enter")


def test_the_end_moves_by_keyboard_by_dragging_and_by_playing(page):
    expect(page.locator("#latest")).to_have_text(latest(GDP))
    page.focus("#end")
    for _ in range(4):
        page.keyboard.press("ArrowLeft")
    expect(page.locator("#end")).to_have_attribute("aria-valuetext", "2008Q3")
    then = uh.decompose(GDP[:"2008Q3"], log=True)
    wait_for_chart(page, "history", "ucm-hp", then.cycle.iloc[-1])
    plain = uh.hpfilter(100 * np.log(GDP[:"2008Q3"])).cycle
    np.testing.assert_allclose(drawn(page, "history", "Plain HP"), plain, atol=1e-9)
    np.testing.assert_allclose(drawn(page, "history", "95% band"), then.smoothed.interval().upper)
    today = uh.decompose(GDP, log=True).cycle
    np.testing.assert_allclose(drawn(page, "history", "Today's estimate"), today)
    expect(page.locator("#verdicts .today strong")).to_have_text(percent(today["2008Q3"]))

    area = page.locator("#history .nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 0.9 * area["width"], area["y"] + 50)
    expect(page.locator("#history .hoverlayer")).to_contain_text("Plain HP")
    page.mouse.down()
    page.mouse.move(area["x"] + 0.5 * area["width"], area["y"] + 50, steps=5)
    page.mouse.up()
    expect(page.locator("#end_reading")).to_contain_text("1984")

    page.fill("#end", "-3")
    page.click("#play")
    expect(page.locator("#end_reading")).to_have_text("2009Q3")
    expect(page.locator("#play")).to_have_text("Play")


def test_the_gain_weights_and_errors_follow_the_cutoff_in_a_narrow_window(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("tab", name="The end of the sample").focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#cutoff")).to_be_visible()
    page.focus("#cutoff")
    page.keyboard.press("End")
    expect(page.locator("#cutoff_reading")).to_contain_text("40 years")
    filter = uh.Filter.hp(period=160)
    gap = uh.decompose(GDP, filter, log=True)
    wait_for_chart(page, "errors", "Filtered", gap.filtered.cycle_mse.iloc[-1])
    np.testing.assert_allclose(drawn(page, "errors", "Smoothed"), gap.smoothed.cycle_mse)
    wait_for_chart(page, "gain", "In the trend", filter.gain(2 * np.pi / 400))
    wait_for_chart(page, "weights", "At this cutoff", filter.weights(80)[-1])
    for tab in page.get_by_role("tab").all():
        tab.click()
        page.wait_for_function(
            """document.documentElement.scrollWidth <= innerWidth
            && [...document.querySelectorAll(".main-svg")].every(
                chart => chart.getBoundingClientRect().right <= innerWidth)"""
        )


def test_views_move_the_table_and_bad_input_keeps_the_last_result(page, command):
    page.get_by_role("tab", name="Outlook and judgement").click()
    page.get_by_label("Outlook", exact=True).fill("2010: 2.5, 2011: 3")
    page.fill("#date1", "2005")
    page.fill("#value1", "0")
    page.fill("#exclude", "2001")
    choose(page, "indicators", "unemployment")
    options = {
        "outlook": uh.Outlook({2010: 2.5, 2011: 3}),
        "judgement": uh.Judgement("cycle", 2005, 0),
        "indicators": uh.example("us-unemployment"),
    }
    gap = uh.decompose(GDP, log=True, exclude=2001, **options)
    wait_for_chart(page, "moved", "With your views", gap.forecast(12).cycle.iloc[-1])
    expect(page.locator("#years tr", has_text="2011*").locator("td").first).to_have_text("3.00")

    page.fill("#exclude", "1901")
    with pytest.raises(uh.UcmError) as refusal:
        uh.decompose(GDP, log=True, exclude=1901, **options)
    expect(page.get_by_role("alert")).to_contain_text(str(refusal.value))
    expect(page.locator("#latest")).to_have_text(percent(gap.cycle.iloc[-1]))

    with page.expect_download() as report:
        page.get_by_role("link", name="Download the report").click()
    assert "<h1>" in Path(report.value.path()).read_text(encoding="utf-8")
    with page.expect_download() as workbook:
        page.get_by_role("link", name="Download the workbook").click()
    downloaded = pd.read_excel(workbook.value.path(), engine="openpyxl")
    np.testing.assert_allclose(downloaded["cycle"], gap.cycle, atol=1e-9)
    assert command(page.inner_text("#command").removeprefix("ucm-hp"))[0] == 0
    pd.testing.assert_frame_equal(pd.read_excel("gap.xlsx", engine="openpyxl"), downloaded)

    page.fill("#exclude", "")
    expect(page.get_by_role("alert")).to_be_empty()


def test_a_file_is_opened_its_names_stay_text_and_bad_ones_are_refused(page):
    name, path = "<b>GDP</b> & $(date) 'real'", Path("<i>mine & yours.csv")
    pd.DataFrame({"change": GDP.diff(), name: GDP[100:]}).to_csv(path)
    page.set_input_files("#file_picker", path)
    expect(page.locator("#headline h2")).to_have_text("change")
    expect(page.locator("#log")).not_to_be_checked()  # it has negative values
    choose(page, "series", "real'")
    expect(page.locator("#headline h2")).to_have_text(name)
    expect(page.locator("#latest")).to_have_text(latest(GDP[100:]))
    assert {name, str(path)} <= set(shlex.split(page.inner_text("#command")))
    assert page.locator("b, aside i, #headline i, #command i").count() == 0

    Path("unclear.csv").write_text(
        GDP[100:].round(-1).div(100).to_csv(sep=";", decimal=",", float_format="%.3f")
    )
    page.set_input_files("#file_picker", "unclear.csv")
    expect(page.get_by_role("alert")).to_contain_text("--decimal")
    page.get_by_text("How to read the file", exact=True).click()
    page.select_option("#decimal", ",")
    expect(page.locator("#command")).to_contain_text("--decimal ,")
    page.set_input_files("#file_picker", path)
    expect(page.locator("#headline h2")).to_have_text("change")
    expect(page.locator("#decimal")).to_have_value("")

    drop = """() => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["only words"], "notes.txt"));
        document.querySelector("main").dispatchEvent(
            new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop)
    expect(page.get_by_role("alert")).to_contain_text("notes.txt")

    with open("huge.csv", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    sent = []
    page.on("request", lambda request: sent.append(request))
    page.set_input_files("#file_picker", "huge.csv")
    expect(page.get_by_role("alert")).to_contain_text("larger than the limit of 500 MB")
    assert [request for request in sent if request.method == "POST"] == []
    expect(page.locator("#headline h2")).to_have_text("change")


def test_it_starts_on_the_file_that_is_named(serve, visit):
    GDP[:120].rename("mine").to_csv("gdp.csv")
    page = visit(serve("gdp.csv"))
    expect(page.locator("#headline h2")).to_have_text("mine")
    expect(page.locator("#latest")).to_have_text(latest(GDP[:120]))
    expect(page.locator("#end")).to_have_attribute("min", "-100")
    choose(page, "series", "US real")
    expect(page.locator("#latest")).to_have_text(latest(GDP))
