// What a server's routes answer.

import type { Affine, Bounds, Place, Point } from "./geometry.js";
import type { Blend } from "./query.js";
import type { Level } from "./scheme.js";

export interface Legend {
  label: string | null;
  /** Whether each stop is a class of its own, and not a point on a ramp. */
  classes: boolean;
  stops: { value: number; color: string }[];
  /** What each class is called, if they are categories. */
  names?: string[];
  /** Round values along a ramp, or where each class starts. `at` is the share of the way along the colours. */
  ticks: { value: number; label: string; at: number }[];
  /** As people write them, such as `m/s`. */
  units?: string;
  /** Whether equal steps along the ramp are equal factors. */
  log?: boolean;
  /** Whether the classes are ranges of a measured value, and not codes. */
  ranges?: boolean;
  /** The symbols of a wind, in pixels from their middles. A layer that has only those has no stops. */
  symbols?: { label: string; lines: [number, number][][]; areas: [number, number][][] }[];
}

/** A wind or a current at a place, in its layer's units. */
export interface Wind {
  east: number;
  north: number;
  speed: number;
  /** Where it blows from, in degrees clockwise from true north. */
  direction: number;
}

export interface LayerInfo {
  name: string;
  title: string;
  attribution: string;
  /** It changes whenever the layer's tiles do. */
  version: string;
  bounds: Bounds;
  max_zoom: number;
  kind: "raster" | "data" | "overlay" | "vector";
  /** The endings that its tiles can have. */
  formats: ("png" | "jpg" | "webp" | "mvt")[];
  /** Whether it is meant to lie over another layer. */
  overlay: boolean;
  /** What its config gives, unless that is the default. */
  opacity?: number;
  blend?: Blend;
  under?: "roads" | "labels";
  /** The keys of a look that apply to it. */
  keys: string[];
  builtin: boolean;
  legend: Legend | null;
  /** The units of its values, where they are known. */
  units?: string;
  /** The customary units that its values can be converted to. */
  other_units?: string[];
  /** Its variable, if it is one of several layers that one table of the config gives. */
  variable?: string;
  /** What is made of its values as heights, or "none". Only a layer with one band of data has it. */
  terrain?: string;
  /** How it is drawn, and whether its speed is drawn in colours. Only a wind or a current has these. */
  symbols?: "arrows" | "barbs" | "streamlines" | "none";
  shading?: boolean;
  /** Its dimensions beside those of the ground, if it has any. */
  dimensions?: Dimension[];
}

/** Time, a level or the like. Times are text in ISO 8601. */
export interface Dimension {
  name: string;
  units: string | null;
  /** The value that is shown unless a slice picks another. The time of a reduction is its period, as "FIRST/LAST". */
  default: string | number;
  /** Whether it need not be chosen. Each time then shows the step that has data, such as the newest run. */
  automatic?: boolean;
  /** The list of layers leaves these out. */
  values?: (string | number)[];
}

/** A place's values through time, with null for no data. */
export interface Series {
  units: string | null;
  times: string[];
  values: (number | null)[];
}

/** A place that a search has found, and a zoom that suits it. */
export interface Found extends Place {
  name: string;
  kind: string;
  country: string | null;
  zoom: number;
}

export interface FrameSummary {
  id: string;
  level: Level | null;
  projection: string;
  proj: string | null;
  epsg: number | null;
  centre: Place;
  standard_parallels: number[];
}

export interface FrameInfo extends FrameSummary {
  metres_per_unit: number;
  grid: Grid;
}

export interface Grid {
  origin: Point;
  tile_size: number;
  matrices: { zoom: number; resolution: number; columns: number; rows: number }[];
}

export type FrameKind = "mps" | "standard" | "atlas" | "ease" | "custom";

/** Tissot's figures: `a` and `b` are the greatest and the least scale, and `area` is their product. */
export type Distortion = Record<"h" | "k" | "a" | "b" | "area" | "angle" | "convergence", number>;

/** A GeoJSON Feature, with where it is from. Its geometry is cut 128 pixels from the place that was asked for. */
export interface Picked {
  layer: string;
  source_layer: string;
  /** Whether it is an area with the place inside it, and not only near that. */
  holds: boolean;
  /** A whole number that is too long for a float is text, here and in the properties. */
  id?: number | string;
  properties: Record<string, unknown>;
  geometry: { type: string; coordinates: unknown[] } | null;
}

/** Metres, and square metres from three points on. */
export interface Size {
  length: number;
  area: number | null;
}

export interface Measurement extends Size {
  legs: { length: number; azimuth: number }[];
  map: Size | null;
  web_mercator: Size | null;
}

export interface Viewport extends Place {
  zoom: number;
  width: number;
  height: number;
}

export interface Mosaic {
  level: Level;
  pieces: { frame: string; core: Bounds; matrix: Affine["matrix"] }[];
}
