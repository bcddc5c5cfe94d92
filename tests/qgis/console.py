"""QGIS's Python console without a display: runs the code on standard input, in the Python that QGIS was built for."""

import json
import sys
from pathlib import Path

import qgis.core as core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def added() -> core.QgsMapLayer:
    """The one layer of the project."""
    [layer] = core.QgsProject.instance().mapLayers().values()
    return layer


def draw(crs: str, box: list[float], side: int) -> None:
    """Draws the layer as the map canvas would, into map.png. What it leaves bare is transparent."""
    settings = core.QgsMapSettings()
    settings.setLayers([added()])
    settings.setDestinationCrs(core.QgsCoordinateReferenceSystem(crs))
    settings.setOutputSize(QSize(side, side))
    settings.setOutputDpi(96)
    settings.setExtent(core.QgsRectangle(*box))
    settings.setBackgroundColor(QColor("transparent"))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert [error.message for error in job.errors()] == []
    assert job.renderedImage().save("map.png")


def identify(x: float, y: float, box: list[float]) -> dict[str, object]:
    """The fields that the Identify tool finds at a point of a map of the box."""
    point, extent = core.QgsPointXY(x, y), core.QgsRectangle(*box)
    result = added().dataProvider().identify(point, core.QgsRaster.IdentifyFormatFeature, extent, 1000, 500)
    [[store]] = result.results().values()
    [feature] = store.features()
    return dict(zip(feature.fields().names(), feature.attributes(), strict=True))


def answer(value: object) -> None:
    Path("answer.json").write_text(json.dumps(value))


application = core.QgsApplication([], True, str(Path("profile").resolve()))
application.initQgis()
exec(sys.stdin.read(), {**vars(core), "added": added, "draw": draw, "identify": identify, "answer": answer})
application.exitQgis()
