"""Reduces a name to what matters when it is typed. src/fold.rs does the same to a query."""

import unicodedata

PLAIN = dict(zip("đðəǝħıłŋøŧς", "ddaahilnotσ", strict=True)) | {"æ": "ae", "œ": "oe", "ß": "ss", "þ": "th"}
PLAIN |= dict.fromkeys(".'`‘’ʻʼʾʿʹ", "")


def fold(name: str) -> str:
    """Lower-case words without accents, parted by single spaces."""
    letters = (c for c in unicodedata.normalize("NFKD", name).lower() if unicodedata.category(c)[0] != "M")
    return " ".join("".join(PLAIN.get(c, c if c.isalnum() else " ") for c in letters).split())
