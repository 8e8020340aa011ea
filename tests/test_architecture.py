import ast
from pathlib import Path

import ucm_hp as uh

PACKAGE = Path(uh.__file__).parent
LAYERS = [
    ["models"],
    ["statespace"],
    ["estimation"],
    ["decomposition"],
    ["analysis", "tuning"],
    ["io", "report"],
    ["cli"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def imports(node, function=None):
    """Each layer that is imported, with the function in which that happens."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ImportFrom) and child.module.startswith("ucm_hp."):
            yield child.module.split(".")[1], function
        yield from imports(child, child.name if isinstance(child, ast.FunctionDef) else function)


def test_imports_point_down_but_for_plot():
    upward = [
        f"{path.relative_to(PACKAGE)} imports {layer}"
        for own, height in HEIGHT.items()
        for path in (PACKAGE / own).rglob("*.py")
        for layer, function in imports(ast.parse(path.read_text(encoding="utf-8")))
        if HEIGHT.get(layer, -1) > height and function != "plot"
    ]
    assert upward == []


def test_no_module_has_the_name_of_a_public_function():
    assert not {path.stem for path in PACKAGE.rglob("*.py")} & set(uh.__all__)
