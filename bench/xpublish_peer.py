"""Serves one NetCDF file with xpublish-tiles, in a Python of its own. Its arguments are the file and a port."""

import sys

import uvicorn
import xarray
import xpublish
from xpublish_tiles.xpublish.tiles.plugin import TilesPlugin

# With an id, it keeps the grid's index between requests.
dataset = xarray.load_dataset(sys.argv[1]).assign_attrs(_xpublish_id="it")
app = xpublish.SingleDatasetRest(dataset, plugins={"tiles": TilesPlugin()}).app
uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[2]), log_level="warning")
