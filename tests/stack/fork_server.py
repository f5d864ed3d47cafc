"""Keeps Lotwise imported, with its kernels loaded, and runs each command in a fork of itself.

A new process takes up to five seconds to get that far, and the tests start about a hundred. The arguments are
the path of a socket, on which `fork_client.py` asks. It ends when its standard input closes.
"""

import atexit
import gc
import importlib
import marshal
import os
import runpy
import select
import signal
import socket
import sys
import traceback
from pathlib import Path

_MODULES = ("api.server", "cli.main", "queue.broker", "queue.local", "store.migrate", "worker.supervisor")


def load():
    from lotwise.worker import kernels

    for name in _MODULES:
        importlib.import_module(f"lotwise.{name}")
    importlib.import_module("sqlalchemy.dialects.postgresql.psycopg").dialect.import_dbapi()
    kernels.compile_all()
    kernels.Kernels().load_compiled()


def run(arguments):
    """As Python would, given `-c` or `-m`. Returns the exit code."""
    option, code, *rest = (word for word in arguments if word != "-P")
    sys.argv = [option, *rest]
    try:
        if option == "-m":
            runpy.run_module(code, run_name="__main__", alter_sys=True)
        else:
            exec(code, {"__name__": "__main__"})
    except SystemExit as ending:
        return ending.code or 0
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def become(request, streams):
    os.setpgid(0, request["group"])
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    # The old objects remember what kind of file they had.
    sys.stdin = os.fdopen(0, closefd=False)
    sys.stdout, sys.stderr = (os.fdopen(number, "w", buffering=1, closefd=False) for number in (1, 2))
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["environment"])
    # So the embedded worker is forked too.
    sys.executable = str(Path(sys.argv[1]).with_name("bin") / "python-or-fork")
    code = run(request["arguments"])
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)


def answer(client):
    """Tells the client the command's process id, and later its exit code."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    request, streams, *_ = socket.recv_fds(client, 2**20, 3)
    if (pid := os.fork()) == 0:
        client.close()
        become(marshal.loads(request), streams)
    for stream in streams:
        os.close(stream)
    client.send(marshal.dumps(pid))
    client.send(marshal.dumps(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])))


def serve(path):
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    listener.bind(path)
    listener.listen()
    print("ready", flush=True)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        client, _ = listener.accept()
        if os.fork() == 0:
            try:
                listener.close()
                answer(client)
            finally:
                os._exit(1)
        client.close()


if __name__ == "__main__":
    gc.disable()
    load()
    serve(sys.argv[1])
    os._exit(0)
