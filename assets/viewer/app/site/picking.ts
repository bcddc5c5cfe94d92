// The features at a pixel of a vector tile.

import { VectorTile } from "@mapbox/vector-tile";
import { PbfReader } from "pbf";
import { apart, between, clamp, type Point } from "../../client/geometry.js";
import type { Picked } from "../../client/index.js";
import { shortest } from "../format.js";

const POLYGON = 3;
const MOST_PICKED = 100;

/** A reader that gives a float of 32 bits no more digits than it has, and keeps all those of a long id. */
class ExactReader extends PbfReader {
  override readFloat(): number {
    return shortest(super.readFloat());
  }

  override readVarint(isSigned = false): number {
    const start = this.pos;
    const value = super.readVarint(isSigned);
    if (Number.isSafeInteger(value)) return value;
    const bits = this.buf
      .subarray(start, this.pos)
      .reduceRight((sum, byte) => (sum << 7n) | BigInt(byte & 127), 0n);
    return String(isSigned ? BigInt.asIntN(64, bits) : bits) as unknown as number;
  }

  override readSVarint(): number {
    const zigzag = this.readVarint() as number | string;
    if (typeof zigzag === "number") return zigzag % 2 === 1 ? (zigzag + 1) / -2 : zigzag / 2;
    const whole = (BigInt(zigzag) >> 1n) ^ -(BigInt(zigzag) & 1n);
    return Number.isSafeInteger(Number(whole)) ? Number(whole) : (String(whole) as unknown as number);
  }
}

/** Topmost first. The position and the reach are shares of the tile's side. */
export function pick(layer: string, bytes: ArrayBuffer, position: Point, reach: number): Picked[] {
  const picked = Object.entries(new VectorTile(new ExactReader(bytes)).layers).flatMap(
    ([source_layer, features]) => {
      const at = { x: position.x * features.extent, y: position.y * features.extent };
      return Array.from({ length: features.length }, (_, nth) => features.feature(nth)).flatMap((feature) => {
        const edges = feature
          .loadGeometry()
          .flatMap((path) => path.map((to, nth): [Point, Point] => [path[nth - 1] ?? to, to]));
        const holds = feature.type === POLYGON && edges.filter((edge) => isLeftOf(at, edge)).length % 2 === 1;
        if (!holds && !edges.some((edge) => distance(at, edge) <= reach * features.extent)) return [];
        const { id, properties } = feature;
        return [
          { layer, source_layer, holds, ...(id === undefined ? {} : { id }), properties, geometry: null },
        ];
      });
    },
  );
  return picked.reverse().slice(0, MOST_PICKED);
}

function isLeftOf({ x, y }: Point, [from, to]: [Point, Point]): boolean {
  return from.y > y !== to.y > y && x < from.x + ((y - from.y) * (to.x - from.x)) / (to.y - from.y);
}

function distance(at: Point, [from, to]: [Point, Point]): number {
  const along = (at.x - from.x) * (to.x - from.x) + (at.y - from.y) * (to.y - from.y);
  return apart(at, between(from, to, clamp(along / apart(from, to) ** 2 || 0, 0, 1)));
}
