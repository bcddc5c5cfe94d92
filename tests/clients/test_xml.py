"""Every kind of XML document, against the OGC's schemas and DTDs."""

from importlib.resources import files

import pytest
import requests
from lxml import etree

from harness import Server

SCHEMAS = files("mapproxy") / "test" / "schemas"


@pytest.mark.parametrize(
    ("path", "schema"),
    [
        ("/wmts/WMTSCapabilities.xml", "wmts/1.0/wmtsGetCapabilities_response.xsd"),
        ("/wmts/cell-n52-w107/WMTSCapabilities.xml", "wmts/1.0/wmtsGetCapabilities_response.xsd"),
        ("/wmts?request=%00<a>", "ows/1.1.0/owsExceptionReport.xsd"),
        ("/wms?request=GetCapabilities", "wms/1.3.0/capabilities_1_3_0.xsd"),
        ("/wms?request=GetMap&layers=%EF%BF%BF", "wms/1.3.0/exceptions_1_3_0.xsd"),
        ("/wms?request=GetCapabilities&version=1.1.1", "wms/1.1.1/WMS_MS_Capabilities.dtd"),
        ("/wms?request=GetMap&version=1.1.1", "wms/1.1.1/exception_1_1_1.dtd"),
    ],
)
def test_a_document_is_valid(server: Server, path: str, schema: str) -> None:
    validator = (etree.DTD if schema.endswith(".dtd") else etree.XMLSchema)(file=str(SCHEMAS / schema))
    validator.assertValid(etree.fromstring(requests.get(server.url + path, timeout=60).content))
