"""Writes the tables of the colormaps that colorous lacks. README.md, beside this file, has the command."""

from pathlib import Path

import cmcrameri
import cmocean
import matplotlib
import numpy as np

HERE = Path(__file__).parent

ramps = {"coolwarm": matplotlib.colormaps["coolwarm"]}
ramps |= {f"cmo.{name}": getattr(cmocean.cm, name) for name in sorted(cmocean.cm.cmapnames)}
ramps |= {f"cmc.{name}": ramp for name, ramp in sorted(cmcrameri.cm.cmaps.items()) if not name.endswith(("_r", "S"))}
colours = np.array([ramp(np.linspace(0, 1, 256))[:, :3] for ramp in ramps.values()])
(HERE / "tables.bin").write_bytes(np.rint(255 * colours).astype(np.uint8).tobytes())
(HERE / "names.txt").write_text("".join(f"{name.lower()}\n" for name in ramps))
