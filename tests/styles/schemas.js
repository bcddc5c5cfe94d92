// What other programs know of the three schemas: their source-layers, their fields, and styles for them.
import { layers, namedFlavor } from "@protomaps/basemaps";
import { osm } from "@versatiles/style";
import { OMT_SCHEMA, omt } from "@versatiles/style/omt";
import { PROTOMAPS_SCHEMA } from "@versatiles/style/protomaps";

/** The properties that some JSON reads with `get`. */
export const fieldsIn = (json) =>
  [...JSON.stringify(json).matchAll(/\["get","([^"]+)"\]/g)].map((match) => match[1]);

const listed = (schema) => Object.fromEntries(Object.entries(schema).map(([id, { fields }]) => [id, fields]));

/** The source-layers that a style draws, each with the fields that it reads. */
function drawn(style) {
  const fields = {};
  for (const rule of style.layers.filter((rule) => rule["source-layer"])) {
    fields[rule["source-layer"]] = [...new Set([...(fields[rule["source-layer"]] ?? []), ...fieldsIn(rule)])];
  }
  return fields;
}

/** Stock styles, whose sources, glyphs and sprites are on other hosts. */
export const STOCK = {
  openmaptiles: omt(),
  shortbread: osm(),
  protomaps: {
    version: 8,
    sources: { basemap: { type: "vector", url: "pmtiles://https://example.org/planet.pmtiles" } },
    glyphs: "https://example.org/{fontstack}/{range}.pbf",
    sprite: "https://example.org/sprites/light",
    layers: layers("basemap", namedFlavor("light"), { lang: "en" }),
  },
};

/** For each schema, the fields of each source-layer. */
export const SCHEMAS = {
  openmaptiles: listed(OMT_SCHEMA),
  protomaps: listed(PROTOMAPS_SCHEMA),
  shortbread: drawn(STOCK.shortbread),
};
