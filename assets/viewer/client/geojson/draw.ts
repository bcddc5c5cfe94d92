// Drawing a page's GeoJSON. This is a module of its own, which a page loads when it first has such a layer.

import { type GeoContext, geoPath, type GeoPermissibleObjects } from "d3-geo";
import { Approximated, fetchApproximation } from "../approximation.js";
import type { Frame } from "../frame.js";
import { apart, type Bounds, DEGREE, type Place, type Point, widthOf } from "../geometry.js";
import type { Projection } from "../projection.js";
import { sizeTo } from "../render/painter.js";
import type { Server } from "../server.js";
import type { GeoJsonFeature, Parts, SimpleStyle } from "./data.js";
import { polygonOf } from "./edges.js";
import type { GeoJsonOptions, Host } from "./layer.js";
import { Shape } from "./shape.js";
import { Surface } from "./surface.js";

/** The pixels from a line or a marker within which a click counts. */
const REACH = 5;
/** The pictures of markers that are kept. */
const MOST_MARKERS = 2000;

/** The projections of the pinned frames that only the server has. */
const approximated = new WeakMap<Frame, Projection>();

export class FeatureCanvas {
  #parts: readonly Parts[] = [];
  #shapes: Shape[] = [];
  #surfaces: Surface[] = [];
  readonly #markers = new Map<string, ImageBitmap>();
  /** The last marker that was drawn, which is nearly always the next one too. */
  #marker: { style: Required<SimpleStyle>; picture: ImageBitmap } | null = null;

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly server: Server,
    private readonly options: GeoJsonOptions,
  ) {}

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
    const isHit = (shape: Shape, surface: Surface): boolean => {
      const [{ marker_radius, stroke_width }, place] = [shape.style, surface.mapping.place(pixel)];
      if (surface.core && !pen.isPointInPath(pathOf(surface, [boxOf(surface.core)]), pixel.x, pixel.y))
        return false;
      const markers = shape.parts.points.flatMap((point) => surface.mapping.pixel(point) ?? []);
      if (markers.some((marker) => apart(marker, pixel) <= Math.max(marker_radius + 1, REACH))) return true;
      const arcs = place && shape.arcsNear(place, surface.reach / 20, surface.stance.zoom);
      if (!arcs) return false;
      Object.assign(pen, { lineWidth: Math.max(stroke_width, 2 * REACH), lineCap: "round" });
      const lines = pathOf(surface, [{ type: "MultiLineString", coordinates: arcs.lines }]);
      return (
        pen.isPointInStroke(lines, pixel.x, pixel.y) ||
        pen.isPointInPath(pathOf(surface, arcs.areas), pixel.x, pixel.y)
      );
    };
    const hits = this.#shapes.filter((shape) => this.#surfaces.some((surface) => isHit(shape, surface)));
    return hits.reverse().map(({ parts }) => parts.feature);
  }

  #paint(host: Host): void {
    const [{ canvas }, pen] = [this, this.canvas.getContext("2d")];
    sizeTo(canvas, host.view.stance);
    if (!pen) return;
    this.#marker = null;
    pen.resetTransform();
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { lineCap: "round", lineJoin: "round" });
    for (const surface of (this.#surfaces = surfacesOf(host))) {
      pen.save();
      if (surface.core) pen.clip(pathOf(surface, [boxOf(surface.core)]));
      const isNear = discTest(surface.stance.centre, surface.reach);
      for (const shape of this.#shapes) {
        strokeAndFill(pen, shape, surface);
        for (const place of shape.parts.points)
          if (isNear(place)) this.#mark(pen, surface, place, shape.style);
      }
      pen.restore();
    }
  }

  /** A marker is copied from a small picture, which is several times as quick as filling and stroking a circle. */
  #mark(
    pen: CanvasRenderingContext2D,
    { mapping, stance }: Surface,
    place: Place,
    style: Required<SimpleStyle>,
  ): void {
    const [pixel, half] = [mapping.pixel(place), Math.ceil(style.marker_radius + 2)];
    if (
      !pixel ||
      pixel.x < -half ||
      pixel.y < -half ||
      pixel.x > stance.width + half ||
      pixel.y > stance.height + half
    )
      return;
    pen.drawImage(this.#pictureOf(style, half), pixel.x - half, pixel.y - half, 2 * half, 2 * half);
  }

  #pictureOf(style: Required<SimpleStyle>, half: number): ImageBitmap {
    const last = this.#marker;
    if (last?.style.marker_color === style.marker_color && last.style.marker_radius === style.marker_radius)
      return last.picture;
    const key = `${style.marker_color} ${style.marker_radius} ${devicePixelRatio}`;
    if (this.#markers.size >= MOST_MARKERS) this.#markers.clear();
    const picture = this.#markers.get(key) ?? markerOf(style, half);
    this.#markers.set(key, picture);
    this.#marker = { style, picture };
    return picture;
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

/** A disc with a white rim, in the middle of a square that is twice `half` pixels wide. */
function markerOf({ marker_color, marker_radius }: Required<SimpleStyle>, half: number): ImageBitmap {
  const side = Math.ceil(2 * half * devicePixelRatio);
  const canvas = new OffscreenCanvas(side, side);
  const pen = canvas.getContext("2d");
  pen?.scale(side / (2 * half), side / (2 * half));
  for (const [radius, fillStyle] of [
    [marker_radius + 1, "#fff"],
    [marker_radius, marker_color],
  ] as const) {
    const disc = new Path2D();
    disc.arc(half, half, radius, 0, 2 * Math.PI);
    if (pen && marker_radius > 0) Object.assign(pen, { fillStyle }).fill(disc);
  }
  return canvas.transferToImageBitmap();
}
