// The work of addMpsProjection. This is a module of its own, which only pages with MapLibre load.

import type { LayerSpecification, StyleSpecification } from "@maplibre/maplibre-gl-style-spec";
import { fetchApproximation } from "../approximation.js";
import { fit } from "../fit.js";
import { widthOf } from "../geometry.js";
import { settingsOf } from "../query.js";
import type { FrameInfo } from "../replies.js";
import { fetchOk } from "../requests.js";
import { ownerOf } from "../scheme.js";
import type { Server } from "../server.js";
import { converterOf, type Definition } from "./converter.js";
import type { MapLibre, MapLibreOptions, MpsProjectionOptions } from "./projection.js";

/** The text of worker.ts, which the bundler puts here. */
declare const MAPLIBRE_WORKER_SCRIPT: string;

const OUTLINE = "mps-outline";
/** The window that a style's first view is made to fit. */
const [WIDTH, HEIGHT] = [800, 600];

/** By MapLibre's own function, since a page may hand over its module in more than one wrapper. */
const registries = new WeakMap<object, { names: Map<string, string>; inWorkers: Promise<void> }>();

export async function register(
  maplibre: MapLibre,
  server: Server,
  { layer, frame: id, slices, looks }: MpsProjectionOptions,
): Promise<MapLibreOptions> {
  const [frame, names] = [await onQuadGrid(server, id), layer.split(",")];
  const shown = names.map((name) => ({ name, slice: slices?.get(name) ?? {}, look: looks?.get(name) ?? {} }));
  const [name, reply, all] = await Promise.all([
    addFrame(maplibre, server, frame),
    fetchOk(server.style(names, frame.id, settingsOf(shown))),
    server.layers(),
  ]);
  const style = (await reply.json()) as StyleSpecification;
  const local = all.find((own) => names.includes(own.name) && widthOf(own.bounds) < 180);
  const { centre, zoom } = local ? fit(local.bounds, WIDTH, HEIGHT) : { centre: frame.centre, zoom: 2 };
  const tiles = server
    .url(`frames/${encodeURIComponent(frame.id)}/outline/TILE`)
    .replace("/TILE", "/{z}/{x}/{y}");
  const placed: StyleSpecification = {
    ...style,
    projection: { type: name },
    center: [centre.lon, centre.lat],
    // MapLibre's zooms are those of tiles of 512 pixels.
    zoom: Math.max(Math.min(zoom, 19) - 1, 0),
    sources: { ...style.sources, [OUTLINE]: { type: "vector", tiles: [tiles], maxzoom: 10 } },
    layers: outlined(style.layers),
  };
  return { style: placed as MapLibreOptions["style"] };
}

/** A frame whose zoom 0 is one tile, as MapLibre needs. One with another grid gives way to its CRS on the square grid. */
async function onQuadGrid(server: Server, id: string): Promise<FrameInfo> {
  const frame = await server.frame(id);
  const isQuad = frame.grid.matrices.every(
    ({ zoom, columns, rows }, nth) => zoom === nth && columns === 2 ** nth && rows === columns,
  );
  if (isQuad) return frame;
  const code = frame.epsg ?? (frame.proj?.startsWith("+proj=longlat +datum=WGS84") ? 4326 : null);
  if (code) return server.frame(`EPSG:${code}`);
  throw new Error(
    `MapLibre cannot show the grid of ${id}, and its CRS has no EPSG code. Define it by \`proj\` instead.`,
  );
}

/** Registers a frame, unless that has been done, and gives its name in MapLibre. */
async function addFrame(maplibre: MapLibre, server: Server, frame: FrameInfo): Promise<string> {
  const { id, level, centre, grid, metres_per_unit: unit } = frame;
  const own: Definition = level
    ? ownerOf(centre, level)
    : { approximation: await fetchApproximation(server, id), centre };
  const [definition, key] = [JSON.stringify(own), Reflect.get(maplibre, "addProjection") as object];
  const registry = registries.get(key) ?? {
    names: new Map<string, string>(),
    inWorkers: loadInWorkers(maplibre),
  };
  registries.set(key, registry);
  await registry.inWorkers;
  const origin: [number, number] = [grid.origin.x * unit, grid.origin.y * unit];
  const tileMatrixSet = {
    origin,
    extentAtZoom0: (grid.matrices[0]?.resolution ?? 0) * grid.tile_size * unit,
  };
  // Two servers may have frames of one name.
  const identity = JSON.stringify([id, tileMatrixSet, definition]);
  const name = registry.names.get(identity) ?? `mps:${id}:${registry.names.size}`;
  if (!registry.names.has(identity))
    maplibre.addProjection({ name, projection: converterOf(own), tileMatrixSet, definition });
  registry.names.set(identity, name);
  return name;
}

function loadInWorkers(maplibre: MapLibre): Promise<void> {
  // With an export, MapLibre imports the script and needs no `eval`.
  const script = new Blob([MAPLIBRE_WORKER_SCRIPT, "\nexport {};"], { type: "text/javascript" });
  return maplibre.importScriptInWorkers(URL.createObjectURL(script));
}

/** A background is the sea, so it ends where the map does. A thin line marks that edge. */
function outlined(layers: readonly LayerSpecification[]): LayerSpecification[] {
  const source = { source: OUTLINE, "source-layer": "outline" };
  const bounded = layers.map((layer): LayerSpecification => {
    if (layer.type !== "background") return layer;
    const paint = Object.entries(layer.paint ?? {}).map(([key, value]) => [
      key.replace("background", "fill"),
      value,
    ]);
    return { ...layer, ...source, type: "fill", paint: Object.fromEntries(paint) as object };
  });
  return [
    ...bounded,
    { id: OUTLINE, ...source, type: "line", paint: { "line-color": "#8794a3", "line-width": 1 } },
  ];
}
