"""Commands that start at once, as forks of `fork_server.py`."""

import atexit
import functools
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .processes import clean_environment

_HERE = Path(__file__).parent


@functools.cache
def forked_bin():
    """A folder with `lotwise`, and with `forked-python`, which takes `-c` or `-m`.

    They cannot show what a start imports or compiles, nor read settings that count only at import.
    """
    folder = Path(tempfile.mkdtemp(prefix="lotwise-forks-"))
    atexit.register(shutil.rmtree, folder)
    address = str(folder / "socket")
    python = shlex.join(["exec", sys.executable])
    fork = f"{python} -IS {shlex.join([str(_HERE / 'fork_client.py'), address])}"
    scripts = {
        "lotwise": f'{fork} -m lotwise "$@"',
        "forked-python": f'{fork} "$@"',
        "python-or-fork": f'[ "$3" = lotwise.worker ] && {fork} "$@"\n{python} "$@"',
    }
    (folder / "bin").mkdir()
    for name, script in scripts.items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / "bin" / name).chmod(0o755)
    server = subprocess.Popen(
        [sys.executable, "-P", _HERE / "fork_server.py", address],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=clean_environment(),
    )
    atexit.register(server.stdin.close)
    assert server.stdout.readline() == b"ready\n"
    return folder / "bin"
