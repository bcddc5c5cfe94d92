// Auxiliary latitudes of WGS 84, by their series in the third flattening (Karney 2023, "On auxiliary latitudes").

import { clamp, DEGREE, type Place, RADIUS, wrap } from "./geometry.js";

const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
export const THIRD_FLATTENING = FLATTENING / (2 - FLATTENING);
/** The radius of the sphere with the area of WGS 84. */
export const AUTHALIC_RADIUS = 6_371_007.180_918;
/** The length of a meridian for each radian of rectifying latitude. */
export const RECTIFYING_RADIUS = (RADIUS / (1 + THIRD_FLATTENING)) * (1 + THIRD_FLATTENING ** 2 / 4);

/** The coefficients of sin 2φ, sin 4φ, sin 6φ and sin 8φ. */
type Series = readonly [number, number, number, number];

/** Each row has the factors of n, n², n³ and n⁴ in one coefficient. */
function series(...rows: [Series, Series, Series, Series]): Series {
  const sum = (row: Series): number => row.reduceRight((sum, factor) => (sum + factor) * THIRD_FLATTENING, 0);
  return [sum(rows[0]), sum(rows[1]), sum(rows[2]), sum(rows[3])];
}

function shifted(angle: number, terms: Series): number {
  const sin = Math.sin(2 * angle);
  const cos = Math.cos(2 * angle);
  // Clenshaw's sum needs no further sine.
  const third = terms[2] + 2 * cos * terms[3];
  const second = terms[1] + 2 * cos * third - terms[3];
  return angle + sin * (terms[0] + 2 * cos * second - third);
}

/** The radius of the parallel at a latitude in radians. */
export function parallelRadius(lat: number): number {
  return (RADIUS * Math.cos(lat)) / Math.sqrt(1 - ECCENTRICITY_SQUARED * Math.sin(lat) ** 2);
}

/** A way to lay the ellipsoid on a sphere. Its angles are radians. */
export class Latitude {
  /** It keeps angles. */
  static readonly CONFORMAL = new Latitude(
    series(
      [-2, 2 / 3, 4 / 3, -82 / 45],
      [0, 5 / 3, -16 / 15, -13 / 9],
      [0, 0, -26 / 15, 34 / 21],
      [0, 0, 0, 1237 / 630],
    ),
    series(
      [2, -2 / 3, -2, 116 / 45],
      [0, 7 / 3, -8 / 5, -227 / 45],
      [0, 0, 56 / 15, -136 / 35],
      [0, 0, 0, 4279 / 630],
    ),
  );
  /** It keeps areas. */
  static readonly AUTHALIC = new Latitude(
    series(
      [-4 / 3, -4 / 45, 88 / 315, 538 / 4725],
      [0, 34 / 45, 8 / 105, -2482 / 14175],
      [0, 0, -1532 / 2835, -898 / 14175],
      [0, 0, 0, 6007 / 14175],
    ),
    series(
      [4 / 3, 4 / 45, -16 / 35, -2582 / 14175],
      [0, 46 / 45, 152 / 945, -11966 / 14175],
      [0, 0, 3044 / 2835, 3802 / 14175],
      [0, 0, 0, 6059 / 4725],
    ),
  );
  /** It keeps lengths along meridians. */
  static readonly RECTIFYING = new Latitude(
    series([-3 / 2, 0, 9 / 16, 0], [0, 15 / 16, 0, -15 / 32], [0, 0, -35 / 48, 0], [0, 0, 0, 315 / 512]),
    series([3 / 2, 0, -27 / 32, 0], [0, 21 / 16, 0, -55 / 32], [0, 0, 151 / 96, 0], [0, 0, 0, 1097 / 512]),
  );

  private constructor(
    private readonly there: Series,
    private readonly back: Series,
  ) {}

  /** The latitude that is a share of the way from this one to another. */
  towards(other: Latitude, share: number): Latitude {
    const mix = (from: Series, to: Series): Series => {
      const term = (nth: 0 | 1 | 2 | 3): number => from[nth] + share * (to[nth] - from[nth]);
      return [term(0), term(1), term(2), term(3)];
    };
    return new Latitude(mix(this.there, other.there), mix(this.back, other.back));
  }

  onSphere(lat: number): number {
    return shifted(lat, this.there);
  }

  onEllipsoid(lat: number): number {
    return shifted(lat, this.back);
  }

  /** The radius of the sphere on which a parallel has its true length. */
  trueRadius(lat: number): number {
    const nearly = clamp(lat, 1e-5 - Math.PI / 2, Math.PI / 2 - 1e-5);
    return parallelRadius(nearly) / Math.cos(this.onSphere(nearly));
  }
}

/** A unit vector, along the east, the north and the vertical of some centre. */
export interface Direction {
  readonly east: number;
  readonly north: number;
  readonly up: number;
}

/** The sphere as it is seen from above a centre. */
export class Aspect {
  readonly #sin: number;
  readonly #cos: number;

  constructor(
    private readonly centre: Place,
    private readonly latitude: Latitude,
  ) {
    const lat = latitude.onSphere(centre.lat * DEGREE);
    [this.#sin, this.#cos] = [Math.sin(lat), Math.cos(lat)];
  }

  /** The east, the north and the vertical of its centre, as three vectors in the Earth's own axes. */
  get axes(): number[] {
    const [sin, cos] = [Math.sin(this.centre.lon * DEGREE), Math.cos(this.centre.lon * DEGREE)];
    return [
      -sin,
      cos,
      0,
      -this.#sin * cos,
      -this.#sin * sin,
      this.#cos,
      this.#cos * cos,
      this.#cos * sin,
      this.#sin,
    ];
  }

  direction(place: Place): Direction {
    const lat = this.latitude.onSphere(place.lat * DEGREE);
    const lon = (place.lon - this.centre.lon) * DEGREE;
    const height = Math.sin(lat);
    const across = Math.cos(lat);
    const ahead = across * Math.cos(lon);
    return {
      east: across * Math.sin(lon),
      north: height * this.#cos - ahead * this.#sin,
      up: height * this.#sin + ahead * this.#cos,
    };
  }

  place(east: number, north: number, up: number): Place {
    const ahead = up * this.#cos - north * this.#sin;
    const lat = Math.atan2(up * this.#sin + north * this.#cos, Math.sqrt(east * east + ahead * ahead));
    return {
      lat: clamp(this.latitude.onEllipsoid(lat) / DEGREE, -90, 90),
      lon: wrap(this.centre.lon + Math.atan2(east, ahead) / DEGREE),
    };
  }
}
