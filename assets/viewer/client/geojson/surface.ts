// A view, or one piece of a mosaic, as d3-geo draws on it: cut where the map is, and clipped to the window.

import {
  geoClipAntimeridian,
  geoClipCircle,
  geoProjection,
  type GeoProjection,
  geoRotation,
  type GeoStream,
  geoTransform,
} from "d3-geo";
import {
  type Affine,
  apart,
  arcBetween,
  between,
  type Bounds,
  clamp,
  DEGREE,
  ORIGIN,
  type Place,
  type Point,
} from "../geometry.js";
import type { Projection } from "../projection.js";
import type { Stance, View } from "../view/view.js";
import type { Position } from "./edges.js";

/** The pixels around the window from which a marker or a wide line may reach into it. */
const MARGIN = 72;
/** The degrees from its middle at which an azimuthal map is clipped, and past which a window counts as the whole map. */
const [RIM, WIDE] = [179.5, 80];
/** The least degrees around a window at which shapes are clipped. d3-geo cannot clip to a very small circle. */
const LEAST_REACH = 0.5;

/** Where a map is torn: along the meridian behind its middle, or else on a circle of some degrees around that. */
interface Tear {
  readonly middle: Place;
  readonly radius: number | null;
}

type Mapping = Pick<View, "pixel" | "place">;

const tears = new WeakMap<Projection, Tear>();

export class Surface {
  /** The degrees around the window's centre that it may show. */
  readonly reach: number;
  #projection: GeoProjection | null = null;

  private constructor(
    readonly stance: Stance,
    readonly mapping: Mapping,
    private readonly tear: Tear,
    /** The ground of a mosaic's piece. */
    readonly core: Bounds | null = null,
  ) {
    const { centre, width, height } = stance;
    const edge = [0, 0.25, 0.5, 0.75].flatMap((share) => {
      const [x, y] = [share * (width + 2 * MARGIN), share * (height + 2 * MARGIN)];
      const [right, bottom] = [width + MARGIN, height + MARGIN];
      return [
        { x: x - MARGIN, y: -MARGIN },
        { x: right, y: y - MARGIN },
        { x: right - x, y: bottom },
        { x: -MARGIN, y: bottom - y },
      ];
    });
    const arcs = edge
      .map((pixel) => mapping.place(pixel))
      .map((place) => (place ? arcBetween(centre, place) : 180));
    const reach = 1.1 * Math.max(...arcs);
    this.reach = reach > WIDE ? 180 : reach;
  }

  /** That of a view with a projection of its own, or of a frame that repeats. */
  static ofView(view: View): Surface {
    const { place, isCut } = view.middle ?? { place: { lat: 0, lon: view.stance.centre.lon }, isCut: true };
    return new Surface(view.stance, view, { middle: place, radius: isCut ? null : RIM });
  }

  static ofPlane(
    stance: Stance,
    { projection, centre }: { projection: Projection; centre: Place },
    toPixels: Affine,
    core?: Bounds,
  ): Surface {
    const toPlane = toPixels.inverse();
    const pixel = (place: Place): Point | null => {
      const point = projection.forward(place);
      return point && toPixels.apply(point);
    };
    const tear = tears.get(projection) ?? tearOf(projection, centre);
    tears.set(projection, tear);
    return new Surface(stance, { pixel, place: (at) => projection.inverse(toPlane.apply(at)) }, tear, core);
  }

  get projection(): GeoProjection {
    return (this.#projection ??= this.#project());
  }

  #project(): GeoProjection {
    const [{ middle, radius }, { centre, width, height }] = [this.tear, this.stance];
    const turn = geoRotation([-middle.lon, -middle.lat]);
    const at = ({ x, y }: Point): Point | null => {
      const [lon, lat] = turn.invert([x, y]);
      return this.mapping.pixel({ lat, lon });
    };
    // A place on the cut is moved a hair inwards, so that it lands on its own side.
    const raw = (lon: number, lat: number): Position => {
      const { x, y } = onTheMap(at, { x: clamp(lon / DEGREE, 1e-7 - 180, 180 - 1e-7), y: lat / DEGREE });
      return [x, -y];
    };
    const [x, y] = raw(0, 0);
    const atTear = radius === null ? geoClipAntimeridian : geoClipCircle(radius * DEGREE);
    const near = geoRotation([-centre.lon, -centre.lat]);
    const atWindow = (stream: GeoStream): GeoStream => {
      const circle = geoClipCircle(Math.max(this.reach, LEAST_REACH) * DEGREE);
      return turned((it) => near(turn.invert(it)), circle(turned((it) => turn(near.invert(it)), stream)));
    };
    return geoProjection(raw)
      .scale(1)
      .translate([x, -y])
      .rotate([-middle.lon, -middle.lat])
      .precision(0.2)
      .preclip(this.reach < 180 ? (stream) => atWindow(atTear(stream)) : atTear)
      .clipExtent([
        [-MARGIN, -MARGIN],
        [width + MARGIN, height + MARGIN],
      ]);
  }
}

/** A stream of radians that turns the sphere, by a function of degrees. */
function turned(turn: (position: Position) => Position, stream: GeoStream): GeoStream {
  return geoTransform({
    point(lon, lat) {
      const [x, y] = turn([lon / DEGREE, lat / DEGREE]);
      this.stream.point(x * DEGREE, y * DEGREE);
    },
  }).stream(stream);
}

/** The pixel of some degrees, or else of the last place towards them that the map shows. */
function onTheMap(at: (degrees: Point) => Point | null, degrees: Point): Point {
  const own = at(degrees);
  if (own) return own;
  // Mercator's map ends before the poles, and other maps on a curve around their middle.
  let [inside, outside] = [at({ x: degrees.x, y: 0 }) ? { x: degrees.x, y: 0 } : ORIGIN, degrees];
  for (let round = 0; round < 24; round++) {
    const middle = between(inside, outside, 0.5);
    if (at(middle)) inside = middle;
    else outside = middle;
  }
  return at(inside) ?? ORIGIN;
}

/** A frame's map is cut if the two sides of the meridian behind its centre lie apart. */
function tearOf(projection: Projection, centre: Place): Tear {
  const gaps = [-50, 0.01, 50].map((lat) => {
    const [west, east] = [-1, 1].map((side) =>
      projection.forward({ lat, lon: centre.lon + side * (180 - 1e-7) }),
    );
    return west && east && Math.abs(lat + centre.lat) > 1 ? apart(west, east) : 0;
  });
  if (Math.max(...gaps) > 1e4) return { middle: { lat: 0, lon: centre.lon }, radius: null };
  const turn = geoRotation([-centre.lon, -centre.lat]);
  const isShown = (arc: number): boolean => {
    const [lon, lat] = turn.invert([arc, 0]);
    return projection.forward({ lat, lon }) !== null;
  };
  let radius = 1;
  while (radius < RIM && isShown(radius + 0.5)) radius += 0.5;
  return { middle: centre, radius };
}
