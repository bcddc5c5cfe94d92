import type { GeoPermissibleObjects } from "d3-geo";
import { arcBetween, DEGREE, pixelSize, type Place, RADIUS } from "../geometry.js";
import type { Parts, SimpleStyle } from "./data.js";
import { arcsOf, polygonOf, type Position } from "./edges.js";
import type { GeoJsonOptions } from "./layer.js";

const ORANGE = "#ff6018";
const MARKER_RADII: Partial<Record<string, number>> = { small: 3, medium: 5, large: 8 };
/** The pixels, and the fewest metres, by which an edge may stray. */
const [PIXELS, METRES] = [0.2, 0.05];

interface Arcs {
  readonly areas: GeoPermissibleObjects[];
  readonly lines: Position[][];
}

/** A feature, ready to be drawn. */
export class Shape {
  readonly style: Required<SimpleStyle>;
  /** A disc that holds its lines and polygons, with its radius in degrees. Null if it has none. */
  readonly #disc: { centre: Place; radius: number } | null = null;
  #arcs: (Arcs & { zoom: number }) | null = null;

  constructor(
    readonly parts: Parts,
    private readonly options: GeoJsonOptions,
  ) {
    this.style = styleOf(parts.feature.properties ?? {}, options);
    const places = [...parts.lines.flat(), ...parts.polygons.flat(2)];
    const [centre] = places;
    if (!centre) return;
    const most = (measure: (place: Place) => number): number =>
      places.reduce((a, b) => Math.max(a, measure(b)), 0);
    // An edge or an inside may be far from every corner of a large shape.
    const [radius, width] = [
      most((place) => arcBetween(centre, place)),
      most(({ lon }) => Math.abs(lon - centre.lon)),
    ];
    this.#disc = { centre, radius: radius > 45 || width > 90 ? 180 : 1.5 * radius };
  }

  /** Its areas and lines with the detail for a zoom, unless they are all further than some degrees from a place. */
  arcsNear(place: Place, reach: number, zoom: number): Arcs | null {
    if (!this.#disc || arcBetween(place, this.#disc.centre) > reach + this.#disc.radius) return null;
    if (this.#arcs?.zoom === Math.ceil(zoom)) return this.#arcs;
    const tolerance = Math.max(PIXELS * pixelSize(Math.ceil(zoom)), METRES) / RADIUS / DEGREE;
    const detail = { isGeodesic: this.options.geodesic ?? false, tolerance };
    const whole = this.parts.polygons.filter(([outer = []]) => outer.length >= 3);
    const polygons = whole.map((rings) =>
      polygonOf(
        rings.filter((ring) => ring.length >= 3),
        detail,
      ),
    );
    this.#arcs = {
      zoom: Math.ceil(zoom),
      areas: polygons.map(({ rings }) =>
        rings.length > 0 ? { type: "Polygon", coordinates: rings } : { type: "Sphere" },
      ),
      lines: [
        ...polygons.flatMap(({ outline }) => outline),
        ...this.parts.lines.map((line) => arcsOf(line, detail)),
      ],
    };
    return this.#arcs;
  }
}

function styleOf(properties: Readonly<Record<string, unknown>>, given: SimpleStyle): Required<SimpleStyle> {
  const number = (name: string): number | undefined => {
    const value = Number.parseFloat(String(properties[name]));
    return value >= 0 ? value : undefined;
  };
  // The simplestyle specification lets a colour go without its #.
  const colour = (name: string): string | undefined => {
    const value = properties[name];
    return typeof value === "string" ? value.replace(/^(?=([\da-f]{3}){1,2}$)/i, "#") : undefined;
  };
  return {
    stroke: colour("stroke") ?? given.stroke ?? ORANGE,
    stroke_width: number("stroke-width") ?? given.stroke_width ?? 2,
    stroke_opacity: number("stroke-opacity") ?? given.stroke_opacity ?? 1,
    fill: colour("fill") ?? given.fill ?? ORANGE,
    fill_opacity: number("fill-opacity") ?? given.fill_opacity ?? 0.6,
    marker_color: colour("marker-color") ?? given.marker_color ?? ORANGE,
    marker_radius: MARKER_RADII[String(properties["marker-size"])] ?? given.marker_radius ?? 5,
  };
}
