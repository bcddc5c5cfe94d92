// Where a stack's bottom layer has nothing to show.

import { distanceTo, pixelSize, type Place } from "./geometry.js";
import type { LayerInfo } from "./replies.js";

/** The zooms past its own resolution at which imagery has become a smear. */
export const SMEAR = 2.5;
/** The pixels from the centre within which a regional map counts as being in sight. */
const IN_SIGHT = 600;

/** Whether a layer's ground is too far from a map's centre to be seen. */
export function isOutOfSight({ bounds }: LayerInfo, centre: Place, zoom: number): boolean {
  return distanceTo(bounds, centre) > IN_SIGHT * pixelSize(zoom);
}

/** Whether a layer is imagery past its last zoom, or is out of sight. */
export function hasRunOut(layer: LayerInfo, centre: Place, zoom: number): boolean {
  return (layer.kind === "raster" && zoom > layer.max_zoom + SMEAR) || isOutOfSight(layer, centre, zoom);
}
