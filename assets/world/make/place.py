"""A named place, for the map and for the search."""

from dataclasses import dataclass, field


@dataclass
class Place:
    """Zooms are those of styles, whose tiles are 512 pixels wide."""

    kind: str
    name: str
    lat: float
    lon: float
    # The zoom from which it is labelled, and one that shows it well.
    min_zoom: int
    zoom: int
    # How likely it is to be meant, as the population of a town that is as likely.
    weight: float
    # The ISO 3166 code of its country, and the postal code of its state in the United States.
    country: str = ""
    state: str = ""
    population: int = 0
    is_capital: bool = False
    # By language, or under `local`.
    translations: dict[str, str] = field(default_factory=dict)
    # Further names to find it by.
    aliases: list[str] = field(default_factory=list)

    @property
    def is_town(self) -> bool:
        """Whether it is one of GeoNames' settlements, large or small."""
        return self.kind in ("city", "town")
