// Drawing a page's GeoJSON. This is a module of its own, which a page loads when it first has such a layer.

import { type GeoContext, geoPath, type GeoPermissibleObjects } from "d3-geo";
import { Approximated, fetchApproximation } from "../approximation.js";
import type { Frame } from "../frame.js";
import { apart, type Bounds, DEGREE, type Place, type Point, widthOf } from "../geometry.js";
import type { Projection } from "../projection.js";
import { sizeTo } from "../render/painter.js";
import type { Server } from "../server.js";
import type { GeoJsonFeature, Parts } from "./data.js";
import { polygonOf } from "./edges.js";
import type { GeoJsonOptions, Host } from "./layer.js";
import { MarkerImage } from "./markers.js";
import { Shape } from "./shape.js";
import { Surface } from "./surface.js";

/** The pixels from a line or a marker within which a click counts. */
const REACH = 5;

/** The projections of the pinned frames that only the server has. */
const approximated = new WeakMap<Frame, Projection>();

export class FeatureCanvas {
  #parts: readonly Parts[] = [];
  #shapes: Shape[] = [];
  #surfaces: Surface[] = [];
  readonly #markers: MarkerImage;

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly server: Server,
    private readonly options: GeoJsonOptions,
  ) {
    this.#markers = new MarkerImage(canvas);
  }

  /** It draws before it returns, unless it must first fetch a frame's projection. */
  async draw(parts: readonly Parts[], host: () => Host): Promise<void> {
    if (parts !== this.#parts)
      [this.#parts, this.#shapes] = [parts, parts.map((own) => new Shape(own, this.options))];
    const frame = host().view.plane?.frame;
    if (frame && !frame.projection && !approximated.has(frame)) {
      this.#paint(host());
      approximated.set(frame, new Approximated(await host().wait(fetchApproximation(this.server, frame.id))));
    }
    this.#paint(host());
  }

  featuresAt(pixel: Point): GeoJsonFeature[] {
    const pen = this.canvas.getContext("2d");
    if (!pen) return [];
    pen.resetTransform();
    const surfaces = this.#surfaces.filter(
      (surface) =>
        !surface.core || pen.isPointInPath(pathOf(surface, [boxOf(surface.core)]), pixel.x, pixel.y),
    );
    const hasMarker = ({ parts, style }: Shape, { mapping }: Surface): boolean =>
      parts.points
        .flatMap((point) => mapping.pixel(point) ?? [])
        .some((marker) => apart(marker, pixel) <= Math.max(style.marker_radius + 1, REACH));
    const hasPath = (shape: Shape, surface: Surface): boolean => {
      const place = surface.mapping.place(pixel);
      const arcs = place && shape.arcsNear(place, surface.reach / 20, surface.stance.zoom);
      if (!arcs) return false;
      Object.assign(pen, { lineWidth: Math.max(shape.style.stroke_width, 2 * REACH), lineCap: "round" });
      const lines = pathOf(surface, [{ type: "MultiLineString", coordinates: arcs.lines }]);
      return (
        pen.isPointInStroke(lines, pixel.x, pixel.y) ||
        pen.isPointInPath(pathOf(surface, arcs.areas), pixel.x, pixel.y)
      );
    };
    // Markers lie over all lines and areas.
    const hits = [hasMarker, hasPath].flatMap((isHit) =>
      this.#shapes.filter((shape) => surfaces.some((surface) => isHit(shape, surface))).reverse(),
    );
    return [...new Set(hits)].map(({ parts }) => parts.feature);
  }

  #paint(host: Host): void {
    const [{ canvas }, pen] = [this, this.canvas.getContext("2d")];
    sizeTo(canvas, host.view.stance);
    if (!pen) return;
    pen.resetTransform();
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { lineCap: "round", lineJoin: "round" });
    for (const surface of (this.#surfaces = surfacesOf(host))) {
      pen.save();
      if (surface.core) pen.clip(pathOf(surface, [boxOf(surface.core)]));
      const isNear = discTest(surface.stance.centre, surface.reach);
      for (const shape of this.#shapes) strokeAndFill(pen, shape, surface);
      for (const { parts, style } of this.#shapes) {
        for (const place of parts.points) {
          const pixel = isNear(place) ? surface.mapping.pixel(place) : null;
          if (pixel) this.#markers.add(pixel, style);
        }
      }
      this.#markers.flush(pen);
      pen.restore();
    }
  }
}

function surfacesOf({ view, pieces }: Host): Surface[] {
  const { plane, stance } = view;
  if (pieces)
    return pieces.map(({ frame, toPixels, core }) => Surface.ofPlane(stance, frame, toPixels, core));
  if (!plane || plane.frame.repeats) return [Surface.ofView(view)];
  const projection = plane.frame.projection ?? approximated.get(plane.frame);
  return projection
    ? [Surface.ofPlane(stance, { projection, centre: plane.frame.centre }, plane.toPixels)]
    : [];
}

function strokeAndFill(pen: CanvasRenderingContext2D, shape: Shape, surface: Surface): void {
  const arcs = shape.arcsNear(surface.stance.centre, surface.reach, surface.stance.zoom);
  if (!arcs) return;
  const { fill, fill_opacity, stroke, stroke_opacity, stroke_width } = shape.style;
  if (fill_opacity > 0 && arcs.areas.length > 0)
    Object.assign(pen, { fillStyle: fill, globalAlpha: fill_opacity }).fill(pathOf(surface, arcs.areas));
  Object.assign(pen, { strokeStyle: stroke, globalAlpha: stroke_opacity, lineWidth: stroke_width });
  if (stroke_width > 0) pen.stroke(pathOf(surface, [{ type: "MultiLineString", coordinates: arcs.lines }]));
  pen.globalAlpha = 1;
}

function pathOf({ projection }: Surface, objects: readonly GeoPermissibleObjects[]): Path2D {
  const path = new Path2D();
  objects.forEach((object) => geoPath(projection, path as unknown as GeoContext)(object));
  return path;
}

function boxOf(bounds: Bounds): GeoPermissibleObjects {
  const [[west, south, , north], east] = [bounds, bounds[0] + widthOf(bounds)];
  const ring = [west, east, east, west].map((lon, nth) => ({ lon, lat: nth < 2 ? south : north }));
  return { type: "Polygon", coordinates: polygonOf([ring], { isGeodesic: false, tolerance: 1e-4 }).rings };
}

/** A quick test that passes every place within some degrees of a centre, and few others. */
function discTest(centre: Place, reach: number): (place: Place) => boolean {
  const isRound = Math.abs(centre.lat) + reach >= 90;
  const sideways = isRound ? 180 : reach / Math.cos((Math.abs(centre.lat) + reach) * DEGREE);
  return ({ lat, lon }) =>
    Math.abs(lat - centre.lat) <= reach &&
    180 - Math.abs((Math.abs(lon - centre.lon) % 360) - 180) <= sideways;
}
