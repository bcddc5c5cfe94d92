"""A mock of the calls of Google Cloud Storage's XML API that mps makes, as its reference describes them."""

import re
import threading
from contextlib import contextmanager
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit
from xml.sax.saxutils import escape
from zlib import crc32

TOKEN = "a-made-token"
# The API gives up to 1,000 names at a time. Few are enough to show that every page is read.
PAGE = 7


def listing(objects, query):
    prefix, delimiter = query.get("prefix", ""), query.get("delimiter")
    names = set()
    for name in (name for name in objects if name.startswith(prefix)):
        folder, found, _ = name[len(prefix) :].partition(delimiter or "\0")
        names.add(prefix + folder + found)
    names = sorted(name for name in names if name > query.get("continuation-token", ""))
    entries = [
        f"<CommonPrefixes><Prefix>{escape(name)}</Prefix></CommonPrefixes>"
        if name not in objects
        else f"<Contents><Key>{escape(name)}</Key><LastModified>2024-01-01T00:00:00.000Z</LastModified>"
        f'<ETag>"{crc32(objects[name])}"</ETag><Size>{len(objects[name])}</Size></Contents>'
        for name in names[:PAGE]
    ]
    more = f"<NextContinuationToken>{escape(names[PAGE - 1])}</NextContinuationToken>" if names[PAGE:] else ""
    truncated = f"<IsTruncated>{str(bool(more)).lower()}</IsTruncated>"
    return f"<ListBucketResult>{truncated}{more}{''.join(entries)}</ListBucketResult>"


@contextmanager
def google_storage():
    """Gives its host and its buckets' objects. Anyone may read the bucket `public`, and the rest needs the token."""
    buckets = {"public": {}, "private": {}}

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def reply(self, status, body=b"", **headers):
            self.send_response(status)
            for name, value in (headers | {"Content_Length": len(body)}).items():
                self.send_header(name.replace("_", "-"), str(value))
            self.end_headers()
            self.wfile.write(b"" if self.command == "HEAD" else body)

        def refuse(self, status, code):
            self.reply(status, f"<?xml version='1.0' encoding='UTF-8'?><Error><Code>{code}</Code></Error>".encode())

        def answer(self):
            parts, body = urlsplit(self.path), self.rfile.read(int(self.headers["Content-Length"] or 0))
            bucket, _, name = unquote(parts.path[1:]).partition("/")
            given = self.headers["Authorization"]
            if given not in (None, f"Bearer {TOKEN}"):
                return self.refuse(401, "AuthenticationRequired")
            if bucket not in buckets:
                return self.refuse(404, "NoSuchBucket")
            if not given and (bucket != "public" or self.command not in ("GET", "HEAD")):
                return self.refuse(403, "AccessDenied")
            objects = buckets[bucket]
            if not name:
                return self.reply(200, listing(objects.copy(), dict(parse_qsl(parts.query))).encode())
            if self.command == "PUT":
                objects[name] = body
                return self.reply(200, ETag=f'"{crc32(body)}"', x_goog_generation=1)
            if name not in objects:
                return self.refuse(404, "NoSuchKey")
            if self.command == "DELETE":
                del objects[name]
                return self.reply(204)
            whole = objects[name]
            headers = {"ETag": f'"{crc32(whole)}"', "Last_Modified": formatdate(1704067200, usegmt=True)}
            if not self.headers["Range"]:
                return self.reply(200, whole, **headers)
            first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
            if first >= len(whole):
                return self.refuse(416, "InvalidRange")
            part = whole[first : last + 1]
            self.reply(206, part, Content_Range=f"bytes {first}-{first + len(part) - 1}/{len(whole)}", **headers)

        do_GET = do_HEAD = do_PUT = do_DELETE = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"127.0.0.1:{server.server_port}", buckets
        server.shutdown()
