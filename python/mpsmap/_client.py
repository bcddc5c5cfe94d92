"""Requests to a map's own server."""

import http.client
import json
from typing import NamedTuple

#: The host that the viewer in a notebook knows the server by. The links in replies follow it.
HOST = "mps.invalid"

#: Longer than the server lets any request take.
TIMEOUT = 110


class Reply(NamedTuple):
    """The status, the headers that the viewer reads, and the body."""

    status: int
    headers: dict[str, str]
    body: bytes


def request(
    port: int, secret: str, path: str, method: str = "GET", body: bytes = b"", kind: str | None = None
) -> Reply:
    """Asks the server on loopback, whatever the path says. A failure to do so is a reply too."""
    headers = {"Host": HOST, "Authorization": f"Bearer {secret}", **({"Content-Type": kind} if kind else {})}
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=TIMEOUT)
    try:
        connection.request(method, path, body or None, headers)
        reply = connection.getresponse()
        kept = {name: value for name in ("Content-Type", "Retry-After") if (value := reply.getheader(name))}
        return Reply(reply.status, kept, reply.read())
    except (OSError, ValueError, http.client.HTTPException) as error:
        detail = json.dumps({"detail": f"The map's server does not answer: {error}."})
        return Reply(502, {"Content-Type": "application/problem+json"}, detail.encode())
    finally:
        connection.close()
