# mypy: allow-untyped-defs
"""A TCP relay on loopback between the browser and the dashboard, which can drop its connections."""

import socket
import socketserver
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class Relay(socketserver.ThreadingTCPServer):
    """Passes all that arrives at `self.url` on to the dashboard at `target`. Use it in a `with` block."""

    daemon_threads = True
    request_queue_size = 64

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.is_silent = False  # the connections stay open, and all that is sent is lost
        self._target = "127.0.0.1", urlsplit(target).port
        self._is_open = True
        self._sockets = set()
        self._lock = threading.Lock()
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def cut(self):
        """Drop every connection, and refuse new ones."""
        with self._lock:
            self._is_open = False
            _hang_up(*self._sockets)

    def restore(self):
        self._is_open, self.is_silent = True, False

    def server_close(self):
        self.cut()
        self.shutdown()
        super().server_close()

    def finish_request(self, request, client_address):
        with suppress(OSError), socket.create_connection(self._target) as server:
            with self._lock:
                if not self._is_open:
                    return
                self._sockets |= {request, server}
            answers = threading.Thread(target=self._pass_on, args=(server, request), daemon=True)
            answers.start()
            self._pass_on(request, server)
            answers.join()
            with self._lock:
                self._sockets -= {request, server}

    def _pass_on(self, source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**16):
                if not self.is_silent:
                    sink.sendall(data)
        _hang_up(source, sink)


def _hang_up(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
