"""A PostGIS database of Debian's on loopback, for the suite of features and the benchmark."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg

from harness import free_port, service

# PostgreSQL does not run as root.
AS_USER = ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"] if os.geteuid() == 0 else []


@dataclass(frozen=True)
class Cluster:
    """A database's files. `postgres` needs no password, and any other user does."""

    programs: Path
    folder: Path
    port: int

    def write(self, name: str, content: bytes) -> None:
        """Puts a file that only the server may read among its own."""
        (self.folder / name).write_bytes(content)
        (self.folder / name).chmod(0o600)
        if AS_USER:
            shutil.chown(self.folder / name, "postgres")

    @contextmanager
    def running(self, *settings: str) -> Iterator[psycopg.Connection[Any]]:
        """Runs the server until the block ends, whoever is still connected then."""
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", str(self.folder)]
        options += [f"--{setting}" for setting in ("jit=off", "log_min_messages=panic", *settings)]
        with service(self.port, *AS_USER, self.programs / "postgres", "-D", self.folder, *options):
            address = f"host=127.0.0.1 port={self.port} user=postgres"
            try:
                while subprocess.run([self.programs / "pg_isready", "-q", "-d", address]).returncode == 1:
                    pass
                with psycopg.connect(address, autocommit=True) as connection:
                    connection.execute("CREATE EXTENSION IF NOT EXISTS postgis")
                    yield connection
            finally:
                stop = [*AS_USER, str(self.programs / "pg_ctl"), "-s", "-D", str(self.folder), "stop"]
                subprocess.run(stop, check=False, cwd="/")


@contextmanager
def postgis() -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory() as folder:
        if AS_USER:
            shutil.chown(folder, "postgres")
        cluster = Cluster(max(Path("/usr/lib/postgresql").glob("*/bin")), Path(folder), free_port())
        create = [*AS_USER, str(cluster.programs / "initdb"), "-U", "postgres", "-E", "UTF8", "--no-sync", folder]
        subprocess.run(create, check=True, capture_output=True, cwd="/")
        cluster.write("pg_hba.conf", b"host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n")
        yield cluster
