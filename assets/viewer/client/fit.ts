import { frameAt } from "./frame.js";
import {
  Affine,
  type Bounds,
  clamp,
  MAX_ZOOM,
  middleOf,
  ORIGIN,
  pixelSize,
  type Place,
  widthOf,
} from "./geometry.js";
import { northAt } from "./projection.js";
import { levelOf } from "./scheme.js";

/** The share of the window that the box may fill, and the places that stand for it along each side. */
const FILL = 0.85;
const STEPS = 8;

/** The view that shows all of a box in a window. */
export function fit(bounds: Bounds, width: number, height: number): { centre: Place; zoom: number } {
  const [west, south, , north] = bounds;
  // A box that goes all the way round, mostly in one hemisphere, is a disc around that pole.
  const isCap = widthOf(bounds) > 359 && Math.abs(south + north) > 70;
  const centre = isCap ? { lat: 90 * Math.sign(south + north), lon: 0 } : middleOf(bounds);
  const shares = Array.from({ length: STEPS + 1 }, (_, step) => step / STEPS);
  const places = shares.flatMap((up) =>
    shares.map((across) => ({ lat: south + up * (north - south), lon: west + across * widthOf(bounds) })),
  );

  const zoomIn = (level: ReturnType<typeof levelOf>): number => {
    const { projection } = frameAt(centre, level);
    const { x, y } = projection.forward(centre) ?? ORIGIN;
    const upright = Affine.shift(-x, -y).and(Affine.turn(level === 1 ? 0 : -northAt(projection, centre)));
    const points = places.map((place) => upright.apply(projection.forward(place) ?? { x, y }));
    const pixel = Math.max(
      ...points.map((point) => 2 * Math.max(Math.abs(point.x) / width, Math.abs(point.y) / height)),
    );
    return clamp(Math.log2((FILL * pixelSize(0)) / pixel), 0, MAX_ZOOM);
  };
  // Level 2 shows the whole globe, so it can size any box well enough to choose the level.
  return { centre, zoom: zoomIn(levelOf(zoomIn(2))) };
}
