// Which frame owns a place. The crate mps-projection owns these rules. They are repeated here so that the
// map waits for no reply, and the browser tests hold them to the server's /locate.

import { type Bounds, clamp, type Place, wrap } from "./geometry.js";

export type Level = 1 | 2 | 3 | 4;

/** An MPS frame, as far as it follows from its place. */
export interface Owner {
  readonly id: string;
  readonly level: Level;
  readonly core: Bounds;
  readonly centre: Place;
}

const WORDS = { 1: "world", 2: "region", 3: "zone", 4: "cell" };

/** The width of a cell whose centre is nearer the equator than each latitude. */
const CELL_WIDTHS = [
  [60, 1],
  [75, 2],
  [83, 4],
  [86, 6],
  [88, 15],
  [89, 30],
] as const;

/** The level of the nearest whole zoom. */
export function levelOf(zoom: number): Level {
  return zoom < 1.5 ? 1 : zoom < 4.5 ? 2 : zoom < 7.5 ? 3 : 4;
}

/** The frame whose core holds a place. A core holds its south and west edges. */
export function ownerOf(place: Place, level: Level): Owner {
  const { south, north, width } = bandAt(place.lat, level);
  if (width === 360) {
    const centre = { lat: 90 * Math.sign(south), lon: 0 };
    return { id: `${WORDS[level]}-${latitude(centre.lat)}`, level, core: [-180, south, 180, north], centre };
  }
  // Cells start at a multiple of their width, and other cores are centred on one.
  const offset = level === 4 ? 0 : width / 2;
  const west = wrap(Math.floor((wrap(place.lon) + offset) / width) * width - offset);
  const centre = { lat: (south + north) / 2, lon: west + width / 2 };
  const named = level === 4 ? { lat: south, lon: west } : centre;
  const parts = [WORDS[level], ...(level === 1 ? [] : [latitude(named.lat)]), longitude(named.lon)];
  const east = west + width;
  return { id: parts.join("-"), level, core: [west, south, east > 180 ? east - 360 : east, north], centre };
}

/** The frame with an id, if that is one of MPS. */
export function ownerNamed(id: string): Owner | null {
  const level = ([1, 2, 3, 4] as const).find((own) => id.startsWith(`${WORDS[own]}-`));
  const degrees = (up: string, down: string): number =>
    Number(id.match(`-[${up}${down}]\\d+`)?.[0].slice(1).replace(up, "").replace(down, "-") ?? 0);
  const owner = level && ownerOf({ lat: clamp(degrees("n", "s"), -90, 90), lon: degrees("e", "w") }, level);
  return owner?.id === id ? owner : null;
}

function bandAt(lat: number, level: Level): { south: number; north: number; width: number } {
  switch (level) {
    case 1:
      return { south: -90, north: 90, width: 30 };
    case 2: {
      const middle = 45 * Math.floor(lat / 45 + 0.5);
      const width = Math.abs(middle) === 90 ? 360 : 60;
      return { south: Math.max(middle - 22.5, -90), north: Math.min(middle + 22.5, 90), width };
    }
    case 3: {
      const south = Math.min(10 * Math.floor(lat / 10), 80);
      if (south === -10 || south === 0) return { south: -10, north: 10, width: 60 };
      return { south, north: south + 10, width: Math.abs(south + 5) > 80 ? 360 : 60 };
    }
    case 4: {
      const south = Math.min(Math.floor(lat), 89);
      const width = CELL_WIDTHS.find(([limit]) => Math.abs(south + 0.5) < limit)?.[1] ?? 360;
      return { south, north: south + 1, width };
    }
  }
}

function latitude(degrees: number): string {
  return (degrees < 0 ? "s" : "n") + String(Math.abs(degrees)).padStart(2, "0");
}

function longitude(degrees: number): string {
  return (degrees < 0 ? "w" : "e") + String(Math.abs(degrees)).padStart(3, "0");
}
