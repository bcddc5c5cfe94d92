import assert from "node:assert/strict";
import { test } from "node:test";

import { validateStyleMin } from "@maplibre/maplibre-gl-style-spec";

import { POINT, POLYGON, drawing } from "./evaluate.js";
import { SAMPLES } from "./samples.js";
import { SCHEMAS, STOCK, fieldsIn } from "./schemas.js";
import { save, serve, tileSet } from "./server.js";

const NAMES = Object.keys(SCHEMAS);
const CITY = "24.9,60.1,25.0,60.2";

const labelled = (id, text) => ({
  id,
  type: "symbol",
  source: "s",
  "source-layer": "place",
  layout: { "text-field": text },
});
const OLDER = {
  version: 8,
  sources: { s: { type: "vector", url: "https://example.org/tiles.json" } },
  layers: [
    labelled("tokens", "{name:latin} {ele} m"),
    labelled("stops", {
      stops: [
        [0, "{ref}"],
        [5, "{name_en}"],
      ],
    }),
  ],
};

const layers = {
  unknown: { source: tileSet("unknown", { wells: ["name"], pipes: [] }, CITY) },
  shapes: {
    source: save("shapes.geojson", { type: "Point", coordinates: [0, 0] }),
    fill: "#0000ff",
    fill_opacity: 0.2,
  },
};
for (const name of NAMES) {
  const source = tileSet(name, SCHEMAS[name]);
  layers[name] = { source };
  layers[`${name}-city`] = { source: tileSet(`${name}-city`, SCHEMAS[name], CITY), language: "pt-BR" };
  layers[`${name}-stock`] = { source, style: save(`${name}.json`, STOCK[name]), language: "fi" };
}
layers.older = { source: layers.openmaptiles.source, style: save("older.json", OLDER), language: "fi" };
const url = await serve(layers);

async function get(address) {
  const reply = await fetch(address);
  assert.equal(reply.status, 200, address);
  return reply.json();
}
const style = (layer, theme = "light") =>
  get(`${url}/styles/${layer}/WebMercatorQuad/style.json?theme=${theme}`);

for (const layer of [
  ...Object.keys(layers),
  "world",
  "names",
  "coastlines",
  "earth,shortbread-city,shapes,names",
]) {
  test(`the style of ${layer} is valid in both themes, and names no other host`, async () => {
    for (const document of [await style(layer), await style(layer, "dark")]) {
      assert.deepEqual(
        validateStyleMin(document).map((error) => error.message),
        [],
      );
      const asked = [
        document.glyphs,
        document.sprite ?? [],
        Object.values(document.sources).map((source) => source.tiles),
      ];
      assert.deepEqual(
        asked.flat(2).filter((address) => !address.startsWith(url)),
        [],
      );
    }
  });
}

for (const name of NAMES) {
  test(`the rules for ${name} read only what that schema has`, async () => {
    const rules = (await style(name)).layers.filter((rule) => rule.source === name);
    for (const rule of rules) assert.ok(rule["source-layer"] in SCHEMAS[name], rule.id);
    // Shortbread's are known only as far as a stock style reads them, and not by source-layer.
    const known = new Set([...Object.values(SCHEMAS[name]).flat(), "service"]);
    assert.deepEqual(
      fieldsIn(rules).filter((field) => !field.startsWith("name") && !known.has(field)),
      [],
    );
  });

  test(`a stock style for ${name} keeps all its rules`, async () => {
    const ids = (document) => document.layers.map((rule) => rule.id);
    assert.deepEqual(ids(await style(`${name}-stock`)), ids(STOCK[name]));
  });
}

for (const [thing, [zoom, ...features]] of Object.entries(SAMPLES)) {
  test(`a ${thing} looks the same in every schema`, async () => {
    const shows = (rule) => rule.type !== "symbol" || rule.value("text-field") !== "";
    const look = (rule) =>
      Object.keys({ ...rule.paint, ...rule.layout })
        .filter((key) => key !== "symbol-sort-key")
        .map(rule.value);
    const looks = await Promise.all(
      NAMES.map(async (name, at) =>
        drawing(await style(name), name, features[at], zoom)
          .filter(shows)
          .map(look),
      ),
    );
    assert.notDeepEqual(looks[0], []);
    assert.deepEqual(looks.slice(1), [looks[0], looks[0]]);
  });
}

test("every icon of the built-in styles is in their sprite", async () => {
  for (const document of [await style("openmaptiles"), await style("world", "dark"), await style("names")]) {
    const icons = JSON.stringify(document.layers.map((rule) => rule.layout?.["icon-image"])).match(
      /\w+-(light|dark)/g,
    );
    for (const index of [await get(`${document.sprite}.json`), await get(`${document.sprite}@2x.json`)]) {
      assert.deepEqual(
        icons.filter((icon) => !(icon in index)),
        [],
      );
    }
  }
});

test("a label is in the language, or else local, or else in letters that the font has", async () => {
  for (const [layer, names, expected] of [
    ["openmaptiles-city", { name: "Москва", "name:pt": "Moscovo", "name:pt-BR": "Moscou" }, "Moscou"],
    ["openmaptiles-city", { name: "Москва", name_pt: "Moscovo", "name:pt-BR": "" }, "Moscovo"],
    ["openmaptiles-city", { name: "Москва", "name:en": "Moscow" }, "Москва"],
    ["openmaptiles", { name: "القاهرة", "name:en": "Cairo" }, "Cairo"],
    ["openmaptiles", { name: "東京" }, "東京"],
    ["openmaptiles", { "name:latin": "Helsinki" }, "Helsinki"],
  ]) {
    const [rule] = drawing(await style(layer), layer, ["place", POINT, { class: "city", ...names }], 12);
    assert.equal(rule.value("text-field"), expected);
  }
});

test("the language reaches the tokens and stops of an older style", async () => {
  const document = await style("older");
  const labels = (names, zoom) =>
    drawing(document, "older", ["place", POINT, names], zoom).map((rule) => rule.value("text-field"));
  const names = { "name:latin": "Stockholm", name_en: "Stockholm", ele: 28, ref: "S" };
  assert.deepEqual(labels(names, 2), ["Stockholm 28 m", "S"]);
  assert.deepEqual(labels({ ...names, "name:fi": "Tukholma" }, 6), ["Tukholma 28 m", "Tukholma"]);
});

test("simplestyle properties beat the layer's look, unless they make no sense", async () => {
  const document = await style("shapes");
  for (const [properties, colour, opacity] of [
    [{}, "rgba(0,0,255,1)", "0.2"],
    [{ fill: "#F00", "fill-opacity": "0.5" }, "rgba(255,0,0,1)", "0.5"],
    [{ fill: "none", "fill-opacity": 0 }, "rgba(0,0,0,0)", "0"],
    [{ fill: "tan", "fill-opacity": "thick" }, "rgba(0,0,255,1)", "0.2"],
  ]) {
    const [fill] = drawing(document, "shapes", ["shapes", POLYGON, properties], 5);
    assert.deepEqual([fill.value("fill-color"), fill.value("fill-opacity")], [colour, opacity]);
  }
});
