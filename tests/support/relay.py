"""A link between two of the test's own servers, which can be cut in the middle of a transfer."""

import socket
import socketserver
import threading
from contextlib import suppress


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, server):
        super().__init__(("127.0.0.1", 0), _Passing)
        self.target, self.url = server.port, f"http://127.0.0.1:{self.server_address[1]}"
        self.carried = {"up": bytearray(), "down": bytearray()}
        self.mend()

    def mend(self):
        self.allowed = {"up": 10**12, "down": 10**12}
        for traffic in self.carried.values():
            traffic.clear()

    def cut_after(self, **byte_counts):
        """From then on, it stays down."""
        self.mend()
        self.allowed |= byte_counts

    def __enter__(self):
        threading.Thread(target=self.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Passing(socketserver.BaseRequestHandler):
    def handle(self):
        with socket.create_connection(("127.0.0.1", self.server.target)) as far:
            back = threading.Thread(target=self.carry, args=(far, self.request, "down"))
            back.start()
            self.carry(self.request, far, "up")
            back.join()

    def carry(self, source, target, way):
        carried = self.server.carried[way]
        with suppress(OSError):
            while chunk := source.recv(65536):
                passed = chunk[: self.server.allowed[way] - len(carried)]
                carried += passed
                target.sendall(passed)
                if passed != chunk:
                    break
        for end in (source, target):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
