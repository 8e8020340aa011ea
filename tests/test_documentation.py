"""Every example in the README, the docs and the commands' help runs, on stand-in files."""

import doctest
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from ucm_hp.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


SHELL = [block for text in TEXTS.values() for block in blocks(text, "sh")]
SHELL += [command.help for command in (app, *app.commands.values())]
COMMANDS = sorted(
    {
        line
        for block in SHELL
        for line in re.findall(r"ucm-hp (\w.*?)(?: +#.*)?$", block, re.MULTILINE)
    }
)


@pytest.fixture
def downloads(empty_folder):
    """Files under the names that the examples use, made from the bundled series."""
    gdp = uh.example("us-gdp").rename("GDPC1")
    gdp.to_timestamp().to_csv("GDPC1.csv")
    np.exp(uh.hpfilter(np.log(gdp)).trend).to_timestamp().to_csv("GDPPOT.csv")
    (gdp.diff() < 0).astype(int).to_timestamp().to_csv("USREC.csv")
    countries = pd.DataFrame({"FR": gdp[100:], "DE": gdp[120:]}).rename_axis(columns="geo")
    countries.to_csv("countries.csv")
    countries.stack().dropna().rename("value").reset_index().assign(s_adj="SCA").to_csv(
        "namq_10_gdp.csv.gz", index=False
    )
    Path("years.csv").write_text("year,growth\n2009,-2.5\n2010,2.5\n")
    uh.save(uh.decompose(gdp[:-1], log=True), "last.json")
    vintages = {f"ROUTPUT{gdp.index[n].strftime('%yQ%q')}": gdp[:n] for n in range(28, 40)}
    pd.DataFrame(vintages).rename(index=str).to_excel("ROUTPUTQvQd.xlsx")


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if "```py" in text])
def test_python_examples(name, downloads):
    for block in blocks(TEXTS[name], "python"):
        exec(block, {})
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(TEXTS[name], "pycon")), {}, name, name, 0
    )
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("line", COMMANDS)
def test_commands(line, downloads, command):
    status, out, err = command(line)
    assert status == 0, err
    assert out


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\(([^)#]+)", TEXTS[name])
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_reference_names_everything_public():
    assert [name for name in uh.__all__ if f"`{name}" not in TEXTS["python.md"]] == ["__version__"]
