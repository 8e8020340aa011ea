import ast
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import ucm_hp as uh

PACKAGE = Path(uh.__file__).parent
LAYERS = [
    ["models"],
    ["statespace"],
    ["series"],
    ["estimation"],
    ["robust"],
    ["indicators"],
    ["decomposition"],
    ["hp"],
    ["studies"],
    ["report"],
    ["io", "interop"],
    ["cli"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
# A result offers these as methods, and imports them only when they are called.
MAY_REACH_UP = {"plot", "summary", "to_statsmodels", "to_filterpy", "to_arviz"}
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in PACKAGE.rglob("*.py")
}


def imports(module, node, function=None):
    """The full name of all that is imported at run time, with the function that does it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            yield from ((alias.name, function) for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            base = resolve_name("." * child.level + (child.module or ""), module.rpartition(".")[0])
            yield from ((f"{base}.{alias.name}", function) for alias in child.names)
        elif not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            inside = child.name if isinstance(child, ast.FunctionDef) else function
            yield from imports(module, child, inside)


def upward_imports(module, tree):
    own = HEIGHT.get(module.split(".")[1], -1)
    for name, function in imports(module, tree):
        package, layer, *_ = [*name.split("."), "decompose"]
        # A public name, or the package itself, brings in every layer.
        height = HEIGHT.get(layer, len(LAYERS) if layer in uh.__all__ else -1)
        if package == "ucm_hp" and height > own and function not in MAY_REACH_UP:
            yield f"{module} imports {name}"


def test_imports_point_down():
    layered = {m: tree for m, tree in SOURCES.items() if m.split(".")[1] in HEIGHT}
    assert [found for m, tree in layered.items() for found in upward_imports(m, tree)] == []


@pytest.mark.parametrize(
    "line",
    [
        "import ucm_hp.cli",
        "import ucm_hp",
        "from ucm_hp import cli",
        "from ucm_hp import decompose",
        "from ..cli import app",
        "from .. import cli",
        "def fit():\n    from ucm_hp.cli.app import app",
    ],
)
def test_every_form_of_upward_import_is_seen(line):
    assert list(upward_imports("ucm_hp.models.arima", ast.parse(line)))


def test_every_folder_is_a_layer():
    folders = {module.split(".")[1] for module in SOURCES if module.count(".") > 1}
    assert folders <= {*HEIGHT, "explore"}


def test_the_page_uses_the_public_interface_alone():
    page = {module: tree for module, tree in SOURCES.items() if module.startswith("ucm_hp.explore")}
    ours = {
        name
        for module, tree in page.items()
        for name, _ in imports(module, tree)
        if name.startswith("ucm_hp") and not name.startswith("ucm_hp.explore")
    }
    used = {
        node.attr
        for tree in page.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "uh"
    }
    assert ours == {"ucm_hp"} and "decompose" in used and used <= set(uh.__all__)


def compiled_functions(tree):
    return [
        node
        for node in tree.body
        if isinstance(node, ast.FunctionDef)
        and {"kernel", "light_kernel", "subroutine", "allocator"}
        & set(map(ast.unparse, node.decorator_list))
    ]


def test_kernels_use_nothing_from_other_files():
    """The cache of a kernel would outlive a change to another file, but for `lanes`."""
    assert sum(len(compiled_functions(tree)) for tree in SOURCES.values()) > 10
    for module, tree in SOURCES.items():
        foreign = {
            alias.asname or alias.name.split(".")[0]
            for node in tree.body
            if isinstance(node, ast.Import | ast.ImportFrom)
            and ("ucm_hp" in ast.unparse(node) or getattr(node, "level", 0))
            for alias in node.names
        }
        for function in compiled_functions(tree):
            nodes = [node for statement in function.body for node in ast.walk(statement)]
            used = {node.id for node in nodes if isinstance(node, ast.Name)}
            assert used & foreign <= {"lanes"}, f"{module}.{function.name}"


def test_every_module_has_a_name_of_its_own():
    names = Counter(module.rpartition(".")[2] for module in SOURCES)
    del names["__init__"]
    assert [name for name, count in names.items() if count > 1 or name in uh.__all__] == []


def test_few_private_members_are_used_from_outside():
    lines = [line for path in PACKAGE.rglob("*.py") for line in path.read_text("utf-8").split("\n")]
    exceptions = [line for line in lines if "noqa: SLF001" in line]
    assert len(exceptions) <= 20
    assert all("SLF001 (" in line for line in exceptions), "each needs its reason"
