"""Desktop MicroPython behind a serial port: two raw ptys, joined back to back."""

import os
import select
import subprocess
import threading
import tty
from contextlib import contextmanager


@contextmanager
def serial_port(command, folder):
    """The path of a port with `command` at its other end."""
    (near, port), (far, console) = os.openpty(), os.openpty()
    tty.setraw(port)
    tty.setraw(console)
    process = subprocess.Popen(command, stdin=console, stdout=console, stderr=console, cwd=folder)
    stop = threading.Event()

    def relay(source, sink):
        while not stop.is_set():
            if select.select([source], [], [], 0.05)[0]:
                os.write(sink, os.read(source, 1024))

    relays = [threading.Thread(target=relay, args=ends) for ends in ((near, far), (far, near))]
    for thread in relays:
        thread.start()
    try:
        yield os.ttyname(port)
    finally:
        process.kill()
        process.wait()
        stop.set()
        for thread in relays:
            thread.join()
        for descriptor in (near, port, far, console):
            os.close(descriptor)
