"""Chooses the names that a place is found by."""

import re
import unicodedata

from fold import fold
from place import Place
from sources import geonames

NAME, OTHER_NAME, LATER_WORDS = range(3)
# GeoNames does not say what language another name is in, so its script must tell whether it may be the local one.
LANGUAGES = {
    "ARABIC": "ar fa ps ur",
    "ARMENIAN": "hy",
    "BENGALI": "bn",
    "CJK": "ja zh",
    "CYRILLIC": "be bg kk ky mk mn ru sr tg uk",
    "DEVANAGARI": "hi ne",
    "ETHIOPIC": "am",
    "GEORGIAN": "ka",
    "GREEK": "el",
    "HANGUL": "ko",
    "HEBREW": "he",
    "HIRAGANA": "ja",
    "KHMER": "km",
    "LAO": "lo",
    "MYANMAR": "my",
    "SINHALA": "si",
    "THAI": "th",
}
SPOKEN = {row["iso"]: {tag.split("-")[0] for tag in row["languages"].split(",")[:2]} for row in geonames("countries")}
# The weights from which a town is found by its names in every script, and by its other Latin ones.
EVERY_SCRIPT, EVERY_LATIN = 2_000_000, 25_000


def is_worth_keeping(alias: str, place: Place) -> bool:
    """Whether one of a town's other names is likely to be typed. All of them would be four times the index."""
    script = unicodedata.name(alias[0], "?").split()[0]
    if script != "LATIN":
        return place.weight >= EVERY_SCRIPT or bool(SPOKEN[place.country] & set(LANGUAGES.get(script, "").split()))
    # Lower case marks a machine's transliteration, and capitals an airport's code or the like of NYC.
    return alias[0].isupper() and place.weight >= (5 * EVERY_SCRIPT if alias.isupper() else EVERY_LATIN)


def keys(place: Place) -> dict[str, int]:
    """A place's folded names, each with what it is to the place."""
    name, aliases = fold(place.name), [alias for alias in place.aliases if alias]
    if place.is_town:
        aliases = [alias for alias in aliases if is_worth_keeping(alias, place)]
    found = {name[space.end() :]: LATER_WORDS for space in re.finditer(r" (?=\w{3})", name)}
    found |= {fold(alias): OTHER_NAME for alias in [*aliases, *place.translations.values()]}
    for one, other in ("saint", "st"), ("st", "saint"):
        found[re.sub(rf"^{one} ", f"{other} ", name)] = NAME
    # New York is the city before it is the state.
    if name.removesuffix(" city") in found:
        found[name.removesuffix(" city")] = NAME
    found[name] = NAME
    return {key: role for key, role in found.items() if key and (role == NAME or len(key) < 40)}
