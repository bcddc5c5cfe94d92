import type { Frame } from "../frame.js";
import { pixelSize, type Point, VECTOR_TILE } from "../geometry.js";
import type { Address } from "../types.js";
import { fetchShapes, type Shape } from "./features.js";
import { Ground, isPainted } from "./ground.js";
import type { Style } from "./style.js";
import { type Offer, offersOf, type Setting } from "./symbols.js";

export interface Drawn {
  picture: ImageBitmap;
  offers: Offer[];
}

/** Fetches a tile of each source that the style draws at that zoom, and draws them as one. */
export async function drawTile(
  style: Style,
  { frame, index, x, y }: Address,
  familyOf: Setting["familyOf"],
  signal: AbortSignal,
): Promise<Drawn> {
  const { tile_size: size, matrices } = frame.grid;
  const { zoom: name = index, resolution = 1 } = matrices[index] ?? {};
  const metres = resolution * frame.metresPerUnit * size;
  // A style's zooms are those of the square grid, so in another grid they are fractional.
  const zoom = Math.max(Number(Math.log2((256 * pixelSize(0)) / metres).toFixed(3)), 0);
  const rules = style.rules.filter((rule) => rule.appliesAt(zoom));
  const tiles = [...new Set(rules.map(({ source }) => source))].map(async (source) => {
    const url = style.tileUrl(source, frame.id, name, x, y);
    return [source, url === null ? null : await fetchShapes(url, signal)] as const;
  });
  const sources = new Map(await Promise.all(tiles));

  const corner = { x: x * VECTOR_TILE, y: y * VECTOR_TILE };
  const ground = new Ground(zoom, corner, outlineOf(frame, corner, VECTOR_TILE / metres), style.icons);
  const offers = [];
  for (const rule of rules) {
    const shapes: Shape[] = rule.select(sources.get(rule.source)?.(rule.sourceLayer) ?? [], zoom);
    const setting = { zoom, icons: style.icons, familyOf };
    if (isPainted(rule)) ground.paint(rule, shapes);
    else if (rule.type === "symbol") offers.push(offersOf(rule, style.rules.indexOf(rule), shapes, setting));
  }
  return { offers: (await Promise.all(offers)).flat(), picture: await ground.finish() };
}

/** The map's edge in a tile's pixels. A style's background is the sea, which should end there too. */
function outlineOf({ projection, grid }: Frame, corner: Point, scale: number): Path2D | null {
  if (!projection?.radii) return null;
  const [x, y] = [-grid.origin.x * scale - corner.x, grid.origin.y * scale - corner.y];
  const outline = new Path2D();
  outline.ellipse(x, y, projection.radii.x * scale, projection.radii.y * scale, 0, 0, 2 * Math.PI);
  return outline;
}
