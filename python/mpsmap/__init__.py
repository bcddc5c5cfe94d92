"""Maps of the whole Earth in its true shape, from files, xarray and GeoPandas.

import mpsmap

with mpsmap.Map("ice.nc", "stations.csv") as m:
    m.figure("ice.pdf", title="Sea ice")
"""

from ._errors import MpsError, MpsWarning
from ._figure import Figure
from ._map import Map
from ._view import Change

__all__ = ["Change", "Figure", "Map", "MpsError", "MpsWarning"]
