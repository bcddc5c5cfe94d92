"""A web server on loopback, from which mps reads the objects that are in Python's memory."""

import hmac
import itertools
import re
import secrets
import socket
import socketserver
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import unquote, urlsplit

#: What gives the bytes at a path within a source, or None if there are none. A single file has the empty path.
Reader = Callable[[str], bytes | None]


class DataServer(socketserver.ThreadingTCPServer):
    """It answers only requests that have its `headers`."""

    daemon_threads = True
    request_queue_size = 128

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.headers = {"Authorization": f"Bearer {secrets.token_urlsafe(24)}"}
        #: What a reader last raised, which explains a failure better than mps can.
        self.failure: Exception | None = None
        self.readers: dict[str, Reader] = {}
        self._serials = itertools.count(1)
        self._is_closed = False
        threading.Thread(target=self._accept, name="mpsmap-data", daemon=True).start()

    def offer(self, extension: str, reader: Reader) -> str:
        """Gives a source a URL. None is used twice, so mps never takes new data for what it has cached."""
        name = f"python-{next(self._serials)}.{extension}"
        self.readers[name] = reader
        return f"http://127.0.0.1:{self.server_address[1]}/{name}"

    def withdraw(self, url: str) -> None:
        """Lets go of a source."""
        self.readers.pop(url.rpartition("/")[2], None)

    def close(self) -> None:
        """Stops listening, and lets go of every source."""
        self._is_closed = True
        self.readers.clear()
        # A connection wakes the thread that accepts them, with no need for it to poll.
        socket.create_connection(("127.0.0.1", self.server_address[1])).close()
        self.server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """mps hangs up on what it no longer needs, which is not worth a traceback."""

    def _accept(self) -> None:
        while not self._is_closed:
            try:
                request, address = self.get_request()
            except OSError:
                continue
            self.process_request(request, address)


class _Handler(BaseHTTPRequestHandler):
    server: DataServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 120

    def do_GET(self) -> None:
        shown, secret = self.headers.get("Authorization", ""), self.server.headers["Authorization"]
        if not hmac.compare_digest(shown.encode(errors="replace"), secret.encode()):
            self.close_connection = True
            return self._send(HTTPStatus.UNAUTHORIZED)
        name, _, path = unquote(urlsplit(self.path).path).lstrip("/").partition("/")
        reader = self.server.readers.get(name)
        if reader is None:
            # To Zarr, a 404 would mean a chunk with no data.
            return self._send(HTTPStatus.CONFLICT)
        try:
            data = reader(path)
        except Exception as error:
            self.server.failure = error
            return self._send(HTTPStatus.INTERNAL_SERVER_ERROR)
        if data is None:
            return self._send(HTTPStatus.NOT_FOUND)
        self._send_range(memoryview(data), f'"{name}"')

    do_HEAD = do_GET

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged."""

    def _send_range(self, data: memoryview, etag: str) -> None:
        asked = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        if not asked or int(asked[1]) >= len(data):
            return self._send(HTTPStatus.OK, data, {"ETag": etag})
        first, last = int(asked[1]), min(int(asked[2] or len(data)), len(data) - 1)
        headers = {"ETag": etag, "Content-Range": f"bytes {first}-{last}/{len(data)}"}
        self._send(HTTPStatus.PARTIAL_CONTENT, data[first : last + 1], headers)

    def _send(self, status: HTTPStatus, body: bytes | memoryview = b"", headers: dict[str, str] | None = None) -> None:
        self.send_response(status)
        for name, value in {"Content-Length": str(len(body)), "Accept-Ranges": "bytes", **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)
