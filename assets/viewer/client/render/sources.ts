// Which frames' tiles fill a view.

import { type Frame, frameAt, type MpsFrame } from "../frame.js";
import { arcBetween, DEGREE, type Place, type Point } from "../geometry.js";
import { AUTHALIC_RADIUS } from "../latitude.js";
import type { Level } from "../scheme.js";
import { reachOf } from "../view/continuous.js";
import type { View } from "../view/view.js";

/** The cosine of the arc from a region's centre past which the opposite region is used. Its own map is squeezed there. */
const FAR_SIDE = -0.25;
/** The most degrees from the centre to a corner of a window that a zone's tiles fill well. */
const WIDEST_ZONE = 45;

/** A frame, as far as its tiles are used. */
export class Source {
  readonly key: string;

  /** A region's tiles are used where the cosine of the arc from its centre is above `limit`, and no `better` one is. */
  constructor(
    readonly frame: Frame & { readonly level?: Level },
    readonly limit = -1,
    private readonly better: readonly Source[] = [],
  ) {
    this.key = `${frame.id} ${limit}`;
  }

  /** Whether a point of its plane is on the ground that it is used for. */
  holds(point: Point): boolean {
    if (this.frame.level === 2 && this.margin(this.frame.centre, point) < 0) return false;
    const place = this.better.length > 0 && this.frame.projection?.inverse(point);
    const has = ({ frame, limit }: Source): boolean =>
      !!place && Math.cos(arcBetween(frame.centre, place) * DEGREE) > limit;
    return !this.better.some(has);
  }

  /** It is positive where the tiles are used, and is smooth around their edge. */
  margin(place: Place, { x, y }: Point): number {
    const { level, centre } = this.frame;
    if (level === 2) return 1 - (x * x + y * y) / (2 * AUTHALIC_RADIUS ** 2) - this.limit;
    // A cone or a cylinder is cut open behind its centre, and so is the world.
    const isCut = level !== 4 && Math.abs(centre.lat) < 90;
    return isCut ? Math.cos((place.lon - centre.lon) * DEGREE) + 0.9 : 1;
  }
}

/** The two sources that have all of the Earth between them. */
export const HEMISPHERES = [90, -90].map((lat) => new Source(frameAt({ lat, lon: 0 }, 2), -0.01));

/** The sources of a view, given the frame that owns its centre. */
export function sourcesOf(view: View, owner: MpsFrame): Source[] {
  if (view.plane) return [new Source(view.plane.frame)];
  const [{ centre }, reach] = [view.stance, reachOf(view.stance) / DEGREE];
  const region = (): MpsFrame => (owner.level === 2 ? owner : frameAt(centre, 2));
  if (view.hasOutline) {
    const near = region();
    const far = frameAt({ lat: -near.centre.lat, lon: near.centre.lon + 180 }, 2);
    return [new Source(near, FAR_SIDE), new Source(far, -FAR_SIDE - 0.01)];
  }
  if (owner.level <= 2 || reach > WIDEST_ZONE) return [new Source(region(), -0.9)];
  // A cone leaves a gap from the pole outwards.
  const hasGap = owner.level === 3 && 90 - Math.abs(centre.lat) < 1.1 * reach + 1;
  return [new Source(hasGap ? frameAt({ lat: 90 * Math.sign(centre.lat), lon: 0 }, 3) : owner)];
}
