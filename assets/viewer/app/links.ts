// The URLs with which other programs show some layers.

import type { LayerInfo, MpsMap } from "../client/index.js";
import { namesOf } from "../client/provider.js";
import { type Query, queryOf, settingsOf, type Shown, suffixOf } from "../client/query.js";
import { decimalsAt } from "./format.js";

const MAX_SIDE = 4096;
const MERCATOR = "WebMercatorQuad";

type Link = readonly [name: string, url: string];

/** Only what all the layers have is offered: vector layers have no pictures, and rasters no vector tiles. */
export async function linksTo(map: MpsMap, shown: readonly (Shown & { info: LayerInfo })[]): Promise<Link[]> {
  if (shown.length === 0) return [];
  const [{ server, frame }, names, query] = [map, namesOf(shown), parametersOf(shown)];
  // Heights have vector tiles only as contours.
  const layers = shown.map(({ info: { formats }, slice: { terrain } }) => ({
    formats: terrain === undefined ? formats : ["png", ...(terrain === "contours" ? ["mvt"] : [])],
  }));
  const { proj, level } = await server.frame(frame);
  const have = (format: "png" | "mvt"): boolean => layers.every(({ formats }) => formats.includes(format));
  // MapLibre needs Web Mercator's grid, which every MPS frame has.
  const styles: Link[] = [
    ...(level ? [[`MapLibre style in ${frame}`, server.style(names, frame, query)] as const] : []),
    ["MapLibre style in Web Mercator", server.style(names, MERCATOR, query)],
  ];
  const vectors: Link[] = [
    [`Vector tiles in ${frame}`, server.tiles(names, frame, `{z}/{x}/{y}.mvt${suffixOf(query)}`)],
    [
      "Vector TileJSON",
      server.tiles(names, MERCATOR, `tilejson.json${suffixOf({ format: "mvt", ...query })}`),
    ],
  ];
  return [
    ...(have("png") ? pictureLinks(map, names, query, proj !== null) : []),
    ...(layers.some(({ formats }) => formats.includes("mvt")) ? styles : []),
    ...(have("mvt") ? vectors : []),
  ];
}

/** The time and the levels of a single layer need no name. */
function parametersOf(shown: readonly Shown[]): Query {
  const [only, ...others] = shown;
  return only && others.length === 0
    ? { ...queryOf(only.slice), ...settingsOf([{ ...only, slice: {} }]) }
    : settingsOf(shown);
}

/** WMTS has to name a CRS, which a composite frame lacks. */
function pictureLinks(map: MpsMap, layers: readonly string[], query: Query, hasCrs: boolean): Link[] {
  const { server, frame, centre, zoom, element } = map;
  const viewport = {
    lat: Number(centre.lat.toFixed(decimalsAt(zoom))),
    lon: Number(centre.lon.toFixed(decimalsAt(zoom))),
    zoom: Number(zoom.toFixed(2)),
    width: Math.min(element.clientWidth, MAX_SIDE),
    height: Math.min(element.clientHeight, MAX_SIDE),
  };
  const ending = suffixOf(query);
  const wmts: Link = [
    `WMTS in ${frame}`,
    server.url(`wmts/${encodeURIComponent(frame)}/WMTSCapabilities.xml`),
  ];
  return [
    ["Tiles in Web Mercator", server.tiles(layers, MERCATOR, `{z}/{x}/{y}${ending}`)],
    ["TileJSON", server.tiles(layers, MERCATOR, `tilejson.json${ending}`)],
    [`Tiles in ${frame}`, server.tiles(layers, frame, `{z}/{x}/{y}${ending}`)],
    ...(hasCrs ? [wmts] : []),
    ["WMTS in the standard grids", server.url("wmts/WMTSCapabilities.xml")],
    ["WMS", server.url("wms", { service: "WMS", request: "GetCapabilities" })],
    ["OGC API Tiles", server.url("ogc")],
    [
      "A picture of this view",
      server.picture(layers, "png", viewport, {
        ...(map.pinned ? { frame } : { layout: map.layout === "continuous" ? "fitted" : map.layout }),
        ...query,
      }),
    ],
  ];
}
