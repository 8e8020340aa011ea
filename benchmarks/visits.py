"""How much of the package a default run on US GDP passes through: files, and kinds of record.

A file counts if any of its Python functions runs. A dataclass, a named tuple or another class of
ours counts if one is built. The argument -v lists them.
"""

import sys
from pathlib import Path

import ucm_hp as uh

PACKAGE = Path(uh.__file__).parent


def visits(job):
    files, records = set(), set()

    def note(frame, event, _):
        if event != "call":
            return
        code = frame.f_code
        if Path(code.co_filename).is_relative_to(PACKAGE):
            files.add(Path(code.co_filename).relative_to(PACKAGE).as_posix())
        # A named tuple is built by a lambda of its class, and any other record by its __init__.
        kind = frame.f_locals.get("_cls")
        if code.co_name == "__init__" and "self" in frame.f_locals:
            kind = type(frame.f_locals["self"])
        if isinstance(kind, type) and kind.__module__.startswith("ucm_hp"):
            records.add(f"{kind.__module__}.{kind.__name__}")

    job()  # loading the kernels is no part of the run
    sys.setprofile(note)
    try:
        job()
    finally:
        sys.setprofile(None)
    return files, records


def main():
    gdp = uh.example("us-gdp")
    files, records = visits(lambda: uh.decompose(gdp, log=True))
    print(f"The default on US GDP visits {len(files)} files and {len(records)} kinds of record")
    if "-v" in sys.argv:
        print(*sorted(files), *sorted(records), sep="\n")


if __name__ == "__main__":
    main()
