"""Prints the licences of the libraries that are linked into mps, for any system."""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
NOTICE = re.compile(r"(licen[cs]e|copying|notice|copyright|unlicense|patents)([-._].*)?(?<!\.rs)", re.IGNORECASE)
# A crate that bundles a C library has that one's licence in a subfolder.
DEPTHS = ["*", "*/*", "*/*/*", "*/*/*/*"]


def linked_packages() -> list[dict[str, Any]]:
    """The crates from registries that mps-cli needs at run time."""
    command = ["cargo", "metadata", "--locked", "--format-version", "1"]
    metadata = json.loads(subprocess.check_output(command, cwd=ROOT))
    packages = {package["id"]: package for package in metadata["packages"]}
    needs = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    due = [key for key, package in packages.items() if package["name"] == "mps-cli"]
    seen = set(due)
    while due:
        for need in needs[due.pop()]:
            if need["pkg"] not in seen and any(kind["kind"] is None for kind in need["dep_kinds"]):
                seen.add(need["pkg"])
                due.append(need["pkg"])
    return sorted((packages[key] for key in seen if packages[key]["source"]), key=lambda package: package["id"])


def texts_of(package: dict[str, Any]) -> list[str]:
    """Its files of licences and notices, or else what its manifest says."""
    folder = Path(package["manifest_path"]).parent
    files = [file for depth in DEPTHS for file in sorted(folder.glob(depth)) if NOTICE.fullmatch(file.name)]
    texts = [file.read_text("utf-8", "replace").strip() for file in files if file.is_file()]
    authors = ", ".join(package["authors"]) or "its authors"
    return texts or [f"Licensed under {package['license']} by {authors}. Its package holds no text of the licence."]


def main() -> None:
    users: dict[str, list[str]] = defaultdict(list)
    for package in linked_packages():
        for text in dict.fromkeys(texts_of(package)):
            users[text].append(f"{package['name']} {package['version']} ({package['license']})")
    parts = ["mps holds code of these libraries. The viewer's scripts have the notices of their own.\n"]
    parts += ["\n".join(["=" * 80, *names, "", text, ""]) for text, names in users.items()]
    sys.stdout.buffer.write("\n".join(parts).encode())


if __name__ == "__main__":
    main()
