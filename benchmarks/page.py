"""The page's answer to a control on US GDP, in Chromium: the time from the event to the paint."""

import shutil
import statistics
import subprocess
import sys

from playwright.sync_api import sync_playwright

LIMIT = 200  # milliseconds
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Every value is new, so no answer comes from a cache. "change" is what Enter does in a text box.
ANSWER = """async ([id, value, event, charts]) => {
    const drawn = charts.map(
        chart => new Promise(done => document.getElementById(chart).once("plotly_react", done)));
    const control = document.getElementById(id), started = performance.now();
    control.value = value;
    control.dispatchEvent(new Event(event, {bubbles: true}));
    await Promise.all(drawn);
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    return performance.now() - started;
}"""
TABS = {
    "The end of the sample": ["history", "close_up"],
    "The cutoff": ["gap", "errors", "gain", "weights"],
    "Outlook and judgement": ["moved"],
}


def measure(page, work, tab, id, values, event):
    page.get_by_role("tab", name=tab).click()
    for chart in TABS[tab]:
        page.wait_for_selector(f"#{chart} .scatterlayer")
    times = []
    for value in values:
        page.wait_for_timeout(300)
        times.append(page.evaluate(ANSWER, [id, str(value), event, TABS[tab]]))
    median = statistics.median(times)
    verdict = "" if median <= LIMIT else "  SHORT"
    print(f"{work:44} median {median:4.0f} ms, worst {max(times):4.0f} (limit {LIMIT}){verdict}")


def measure_all(page):
    ending, cutoff, views = TABS
    measure(page, "The end of the sample", ending, "end", [*range(-110, 0, 10), 0], "input")
    measure(page, "The cutoff", cutoff, "cutoff", [*range(9, 20), 8], "input")
    outlooks = [f"0.{n}, 0.6, 0.6, 0.7" for n in range(10)]
    measure(page, "An outlook", views, "outlook", [*outlooks, ""], "change")
    measure(page, "An exclusion", views, "exclude", [*range(1998, 2008), ""], "change")
    page.fill("#date1", "2005")
    judged = [n / 10 for n in range(10)]
    measure(page, "A judgement", views, "value1", [*judged, ""], "change")
    page.evaluate("document.getElementById('indicators').selectize.setValue('us-unemployment')")
    page.wait_for_selector("#command >> text=--indicator")
    steps = [*range(-110, 0, 10), 0]
    measure(page, "The end, with unemployment as an indicator", ending, "end", steps, "input")


def main():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        print("Skipped the page: it needs Chromium on PATH.", file=sys.stderr)
        return
    command = [sys.executable, "-m", "ucm_hp", "explore", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
                page = browser.new_page(viewport={"width": 1360, "height": 900})
                page.set_default_timeout(120_000)
                page.goto(server.stdout.readline().strip())
                measure_all(page)
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
