// Reading a page's GeoJSON: checking it, and sorting each feature's geometry by kind.

import type { Place } from "../geometry.js";

/** A FeatureCollection, a Feature or a geometry, in degrees of WGS 84 with longitude first. */
export interface GeoJson {
  readonly type: string;
  readonly features?: readonly GeoJson[];
  readonly geometry?: GeoJson | null;
  readonly geometries?: readonly GeoJson[];
  readonly coordinates?: readonly unknown[];
  readonly properties?: Readonly<Record<string, unknown>> | null;
  readonly id?: string | number;
}

/** A Feature of the page's own data, or one that is made for a bare geometry. */
export type GeoJsonFeature = GeoJson;

/** The server's keys of the same names. A feature's simplestyle properties, such as `marker-color`, beat them. */
export interface SimpleStyle {
  readonly stroke?: string;
  readonly stroke_width?: number;
  readonly stroke_opacity?: number;
  readonly fill?: string;
  readonly fill_opacity?: number;
  readonly marker_color?: string;
  readonly marker_radius?: number;
}

export interface Parts {
  readonly feature: GeoJsonFeature;
  readonly points: Place[];
  readonly lines: Place[][];
  /** Each is its outer ring, and then its holes. */
  readonly polygons: Place[][][];
}

/** The features of some GeoJSON. It throws if that is not valid, and says where. */
export function partsOf(data: GeoJson): Parts[] {
  if (typeof data !== "object" || !(data as GeoJson | null)?.type)
    throw new TypeError("The data must be a GeoJSON object. Fetch a URL, or parse a text, first.");
  const features = data.type === "FeatureCollection" ? listed(data.features, "The features") : [data];
  return features.map((own, nth) => {
    const given = own as GeoJson;
    const feature = given.type === "Feature" ? given : { type: "Feature", geometry: given, properties: {} };
    const parts = { feature, points: [], lines: [], polygons: [] };
    try {
      gather(feature.geometry, parts);
    } catch (cause) {
      throw new RangeError(`Feature ${nth + 1} is not valid. ${(cause as Error).message}`, { cause });
    }
    return parts;
  });
}

function gather(geometry: GeoJson | null | undefined, parts: Parts): void {
  if (!geometry) return;
  if (geometry.type === "GeometryCollection") {
    for (const member of listed(geometry.geometries, "The geometries")) gather(member as GeoJson, parts);
    return;
  }
  const [kind, coordinates] = [
    geometry.type.replace(/^Multi/, ""),
    listed(geometry.coordinates, "The coordinates"),
  ];
  const line = (positions: unknown): Place[] => listed(positions, "A line").map(placeOf);
  for (const member of kind === geometry.type && coordinates.length > 0 ? [coordinates] : coordinates) {
    if (kind === "Point") parts.points.push(placeOf(member));
    else if (kind === "LineString") parts.lines.push(line(member));
    else if (kind === "Polygon") parts.polygons.push(listed(member, "A polygon").map(line));
    else throw new Error(`GeoJSON has no geometry of the type ${JSON.stringify(geometry.type)}.`);
  }
}

function listed(value: unknown, name: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new TypeError(`${name} must be a list.`);
}

function placeOf(position: unknown): Place {
  const [lon, lat] = Array.isArray(position) ? (position as unknown[]) : [];
  if (typeof lon === "number" && typeof lat === "number" && Math.abs(lat) <= 90 && Math.abs(lon) <= 720)
    return { lat, lon };
  throw new Error(
    `A position must be a longitude and then a latitude, in degrees, but one is ${JSON.stringify(position)}.`,
  );
}
