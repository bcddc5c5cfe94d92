"""The mps program as a child process. crates/mps-cli/src/control describes its protocol."""

import contextlib
import importlib.metadata
import json
import logging
import os
import queue
import secrets
import shutil
import subprocess
import sys
import threading
import warnings
import weakref
from pathlib import Path
from typing import Any

from ._errors import MpsError, MpsWarning

LOG = logging.getLogger("mpsmap")
LEVELS = {"ERROR": logging.ERROR, "WARN": logging.WARNING}

#: The seconds that mps gets to end by itself.
GRACE = 5

_running: "weakref.WeakSet[Process]" = weakref.WeakSet()


def program() -> str:
    """The mps that came in this package's wheel, whether or not that is on the PATH."""
    if chosen := os.environ.get("MPS_BINARY"):
        return chosen
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        for file in importlib.metadata.files("mpsmap") or []:
            if file.name in ("mps", "mps.exe"):
                # `pip install --target` moves the program after it has recorded the path.
                paths = [Path(str(file.locate())), Path(__file__).parents[1] / "bin" / file.name]
                if found := next(filter(Path.is_file, paths), None):
                    return str(found)
    if on_path := shutil.which("mps"):
        return on_path
    raise MpsError("The mps program is missing. Install mpsmap again, or set MPS_BINARY to its path.")


def _environment() -> dict[str, str]:
    """This process's variables, without those for mps on a command line, and with no proxy for loopback."""
    settings = ("MPS_CONFIG", "MPS_BOUNDS", "MPS_CRS", "MPS_MAX_PICTURE", "MPS_THREADS")
    variables = {name: value for name, value in os.environ.items() if name not in settings}
    direct = ",".join(filter(None, [variables.get("NO_PROXY") or variables.get("no_proxy"), "127.0.0.1"]))
    return {**variables, "NO_PROXY": direct, "no_proxy": direct}


class Process:
    """A server on loopback. It ends when its standard input does, so it cannot outlive Python."""

    def __init__(self, cache: Path | None) -> None:
        self.secret = secrets.token_urlsafe(24)
        self._turn = threading.Lock()
        self._id = 0
        self._is_asking = True
        self._lines: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self._owner = os.getpid()
        command = [program(), "control", "--log=warn", "--log-format=json", *([f"--cache={cache}"] if cache else [])]
        try:
            # A group of its own keeps Ctrl-C, and a notebook's interrupt, from ending the server.
            self._child = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=_environment(),
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise MpsError(f"{command[0]} cannot be started: {error}. Install mpsmap again.") from error
        _running.add(self)
        threading.Thread(target=self._read, name="mpsmap-log", daemon=True).start()
        try:
            # Other users can read a process's arguments, but not its input.
            self._write(self.secret)
            self.port: int = self._wait([])["port"]
        except BaseException:
            self.close()
            raise

    def ask(self, command: str, argument: object) -> Any:
        """Runs a command, and warns of what mps has warned of meanwhile."""
        notes: list[str] = []
        with self._turn:
            if self._owner != os.getpid():
                raise MpsError("This map belongs to the process that made it. Make another in this one.")
            self._id += 1
            self._is_asking = True
            self._write(json.dumps({"id": self._id, "command": {command: argument}}, ensure_ascii=False))
            try:
                result = self._wait(notes)
            except KeyboardInterrupt:
                self._write(json.dumps({"id": self._id}))
                raise
        for note in notes:
            warnings.warn(note, MpsWarning, stacklevel=3)
        return result

    def close(self) -> None:
        """Ends the server, and waits for it to remove its files."""
        self.release()
        if self._owner != os.getpid():
            return
        try:
            self._child.wait(GRACE)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()

    def release(self) -> None:
        """Closes this process's end of the server's input."""
        if self._child.stdin:
            self._child.stdin.close()

    def _write(self, line: str) -> None:
        try:
            rest = memoryview(f"{line}\n".encode())
        except UnicodeEncodeError as error:
            raise MpsError("A path or a name is not valid Unicode. Rename it.") from error
        # If mps has ended, the wait for its reply says so.
        with contextlib.suppress(OSError, ValueError):
            while rest and self._child.stdin:
                rest = rest[self._child.stdin.write(rest) :]

    def _wait(self, notes: list[str]) -> Any:
        """The result of the last request. Warnings go into `notes`."""
        try:
            while (line := self._lines.get()) is not None:
                if "id" not in line:
                    notes.append(line["text"])
                elif line["id"] == self._id and "error" in line:
                    raise MpsError(line["error"])
                elif line["id"] == self._id:
                    return line["result"]
        finally:
            self._is_asking = False
        self._lines.put(None)
        raise MpsError(" ".join([f"mps has ended, with status {self._child.wait()}. Make a new Map.", *notes]))

    def _read(self) -> None:
        """Sorts the server's output into replies and its log."""
        assert self._child.stdout
        with self._child.stdout, open(self._child.stdout.fileno(), "rb", closefd=False) as output:
            for raw in output:
                text = raw.decode(errors="replace").strip()
                try:
                    line = dict(json.loads(text))
                except (TypeError, ValueError):
                    line = {"level": "ERROR", "message": text}
                if "id" in line and "level" not in line:
                    self._lines.put(line)
                elif self._is_asking:
                    self._lines.put({"text": _sentence(line)})
                else:
                    LOG.log(LEVELS.get(line.get("level", ""), logging.INFO), "%s", _sentence(line))
        self._lines.put(None)


def _sentence(line: dict[str, Any]) -> str:
    """A line of the log as text."""
    usual = ("timestamp", "level", "message", "span", "spans")
    return " ".join([line.get("message", ""), *(f"{key}={value}" for key, value in line.items() if key not in usual)])


def _release_all() -> None:
    """A forked worker has a copy of each pipe, which would keep the servers alive after its parent."""
    for process in list(_running):
        process.release()
        process._turn = threading.Lock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_release_all)
