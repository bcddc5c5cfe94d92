import type { Look, Slice } from "../query.js";
import { lazily } from "../modules.js";
import { Server } from "../server.js";
import type { Converter } from "./converter.js";

const registerModule = lazily("mps-maplibre.js", () => import("./register.js"));

/** What is used of the module `maplibre-gl`, from version 6.15. */
export interface MapLibre {
  addProjection(crs: {
    name: string;
    projection: Converter;
    tileMatrixSet: { origin: [number, number]; extentAtZoom0: number };
    definition: string;
  }): void;
  importScriptInWorkers(url: string): Promise<void>;
}

export interface MpsProjectionOptions {
  /** A layer, or a stack with commas between its names, bottom first. */
  layer: string;
  /** Any frame's id, or an EPSG code such as `"EPSG:3413"`. */
  frame: string;
  /** The server's address and the secret of a key, as for `MpsMap`. */
  server?: string | URL;
  key?: string | null;
  /** The times, levels and looks of the layers, as for `MpsMap`. */
  slices?: ReadonlyMap<string, Slice>;
  looks?: ReadonlyMap<string, Look>;
}

/** Options for MapLibre's `Map`. The style has the projection, and opens where the layers are. */
export interface MapLibreOptions {
  style: { version: 8; sources: Record<string, never>; layers: never[] };
}

/** Registers a frame with MapLibre, which then takes and gives true longitudes and latitudes in it. */
export async function addMpsProjection(
  maplibre: MapLibre,
  options: MpsProjectionOptions,
): Promise<MapLibreOptions> {
  if (typeof maplibre.addProjection !== "function")
    throw new Error(
      "addMpsProjection needs MapLibre GL JS 6.15 or later. With an earlier one, use toMapLibre.",
    );
  if (typeof options.layer !== "string" || typeof options.frame !== "string")
    throw new TypeError(
      'addMpsProjection needs a layer and a frame, such as { layer: "world", frame: "EPSG:3413" }.',
    );
  return (await registerModule()).register(maplibre, new Server(options.server, options.key), options);
}
