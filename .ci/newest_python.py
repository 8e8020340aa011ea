"""Print the path of the newest Python on PATH or among pyenv's versions."""

import os
import re
import subprocess
import sys
from pathlib import Path

ASK_VERSION = "import sys; v = sys.version_info; print(*v[:3] if v.releaselevel == 'final' else ())"


def candidates() -> set[Path]:
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found = {path for folder in folders for path in folder.glob("python3*")}
    return {path for path in found if re.fullmatch(r"python3(\.\d+)?(\.exe)?", path.name)}


def version(python: Path) -> tuple[int, ...]:
    """Empty for a pre-release, and for one that does not run, as a shim of pyenv may not."""
    try:
        answer = subprocess.run([python, "-c", ASK_VERSION], capture_output=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return ()
    return tuple(map(int, answer.stdout.split())) if answer.returncode == 0 else ()


if __name__ == "__main__":
    print(max([Path(sys.executable), *sorted(candidates())], key=version))
