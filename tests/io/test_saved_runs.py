"""A damaged saved run is refused with its true cause."""

import json
import random
import re
import warnings
from pathlib import Path

import pytest

import ucm_hp as uh
from ucm_hp.io.reading import limits

SAMPLE = Path(__file__).parent / "format_1_with_views.json"
SAVED = json.dumps(json.loads(SAMPLE.read_text()), indent=1)
PYTHON_TEXT = re.compile(r"Error\b|NoneType|Traceback|object is not|unexpected keyword|__init__")


def refusal(tmp_path, content):
    path = tmp_path / "run.json"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(uh.UcmError) as error:
        uh.load(path)
    assert not PYTHON_TEXT.search(str(error.value))
    return str(error.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("[" * 100_000, "nested"),
        ('{"format": 1, "settings": ' + "[" * 50 + "]" * 50 + "}", "nested"),
        (SAVED[:3000], "cut short"),
        (SAVED.replace('"log": true', '"log": yes'), r"from line \d+"),
        (b'{"a": "\xff"}', "byte 8"),
        ('{"format": 1' + "0" * 5000 + "}", "digits"),
        (SAVED.replace('"lamb": 1600.0', '"lamb": "x"'), "settings.filter.lamb should be a number"),
        (SAVED.replace('"sigma2"', '"sigma"'), "settings.model.sigma2 is missing"),
        (SAVED.replace('"model"', '"modle"'), "settings.model is missing"),
        (SAVED.replace('"kind": "growth"', '"kind": "up"'), "'up'"),
        (SAVED.replace('"observed": 930.69', '"observed": 940.69'), "at 1999Q4 the observed"),
    ],
    ids=range(12),
)
def test_the_cause_is_named(tmp_path, content, cause):
    assert re.search(cause, refusal(tmp_path, content))


def test_the_size_limit_applies(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    assert "larger than the limit" in refusal(tmp_path, SAVED)


def test_any_value_replaced_at_random_opens_or_is_refused_in_plain_words(tmp_path):
    rng, path, refused = random.Random(0), tmp_path / "run.json", 0
    for _ in range(100):
        record = parent = json.loads(SAVED)
        key = rng.choice(["settings", "settings", "tables"])
        while isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.85:
            parent = parent[key]
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key] = rng.choice([None, "x", -1, 0, 1e308, [], {}, [[]], True, {"a": 1}])
        path.write_text(json.dumps(record))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                uh.load(path)
            except uh.UcmError as error:
                assert not PYTHON_TEXT.search(str(error)), str(error)
                refused += 1
    assert refused > 50
