"""Stands in for a process that `fork_server.py` runs, and shares its streams, group, signals and exit code.

The arguments are the server's socket, and then Python's own.
"""

import marshal
import os
import signal
import socket
import sys

server = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
server.connect(sys.argv[1])
request = {
    "arguments": sys.argv[2:],
    "environment": dict(os.environ),
    "folder": os.path.realpath("."),
    "group": os.getpgrp(),
}
socket.send_fds(server, [marshal.dumps(request)], [0, 1, 2])
pid = marshal.loads(server.recv(64))
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda number, _: os.kill(pid, number))
code = marshal.loads(server.recv(64))
os._exit(code if code >= 0 else 128 - code)
