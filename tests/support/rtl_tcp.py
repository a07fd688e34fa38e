"""A mock rtl_tcp server on 127.0.0.1: `python rtl_tcp.py FILE.cu8`.

It prints its port, plays the file to one client until that leaves, and prints each
command as a line of two numbers. It is a process of its own because gr-osmosdr holds
Python's lock while it connects.
"""

import contextlib
import socket
import struct
import sys
import threading
import time
from pathlib import Path

R820T, GAIN_STEPS = 5, 29
CHUNK = 16384


def print_commands(client):
    with contextlib.suppress(OSError):
        while len(command := client.recv(5, socket.MSG_WAITALL)) == 5:
            print(*struct.unpack(">BI", command), flush=True)


def serve(samples):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        print(listener.getsockname()[1], flush=True)
        client, _ = listener.accept()
    threading.Thread(target=print_commands, args=(client,), daemon=True).start()
    with client, contextlib.suppress(OSError):
        client.sendall(b"RTL0" + struct.pack(">II", R820T, GAIN_STEPS))
        while True:
            for start in range(0, len(samples), CHUNK):
                client.sendall(samples[start : start + CHUNK])
                time.sleep(0.02)


if __name__ == "__main__":
    serve(Path(sys.argv[1]).read_bytes())
