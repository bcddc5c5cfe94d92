// What chooses how a layer is shown, and the parameters of URLs that say so.

import type { LayerInfo } from "./replies.js";

export const BLENDS = ["normal", "multiply", "screen", "overlay", "soft-light"] as const;
export type Blend = (typeof BLENDS)[number];

/** A value for some of a layer's dimensions, by their names, and for `terrain`. */
export type Slice = Readonly<Record<string, string | number>>;

/** Keys of a layer that a URL may set. docs/look.md describes them. */
export interface Look {
  readonly opacity?: number;
  readonly blend?: Blend;
  readonly under?: "none" | "roads" | "labels";
  readonly colormap?: string;
  /** The values at the two ends of the colours. */
  readonly rescale?: readonly [number, number] | string;
  readonly units?: string;
  readonly stretch?: "linear" | "log" | "symmetric";
  /** Such as `"quantile:5"`, or the breaks. */
  readonly classes?: string | readonly number[] | { readonly method: string; readonly count: number };
  /** Any other, such as `stroke` or `azimuth`. */
  readonly [key: string]: string | number | boolean | object | undefined;
}

/** A layer as a map shows it. */
export interface Shown {
  readonly name: string;
  /** What the server has said of it. */
  readonly info?: LayerInfo | undefined;
  readonly slice: Slice;
  readonly look: Look;
}

export type Query = Record<string, string | number>;

/** A copy of a look. The browser itself applies opacity and blend, so no server would refuse a wrong one. */
export function checkedLook(look: Look): Look {
  const { opacity = 1, blend = "normal" } = look;
  if (typeof opacity !== "number" || !(opacity >= 0 && opacity <= 1))
    throw new RangeError(`The opacity is ${JSON.stringify(opacity)}, but must be a number from 0 to 1.`);
  if (!BLENDS.includes(blend))
    throw new RangeError(`The blend is ${JSON.stringify(blend)}, but must be one of ${BLENDS.join(", ")}.`);
  return { ...look };
}

/** The key in a URL's query. It has no space, so a plus is itself. */
export function keyIn(query: string): string | null {
  return new URLSearchParams(query.replaceAll("+", "%2B")).get("key");
}

/** The parameters that pick a slice. */
export function queryOf({ time, terrain, ...rest }: Slice): Query {
  const sel = Object.entries(rest).map(([name, value]) => `${name}=${value}`);
  return {
    ...(time === undefined ? {} : { time }),
    ...(terrain === undefined ? {} : { terrain }),
    ...(sel.length > 0 ? { sel: sel.join() } : {}),
  };
}

/** The parameters that give each of some layers its slice and its look, such as `sst.time` and `sst.opacity`. */
export function settingsOf(layers: readonly Shown[]): Query {
  const pairs = layers.flatMap(({ name, slice, look }) =>
    Object.entries({ ...queryOf(slice), ...look }).flatMap(([key, value]) =>
      value === undefined ? [] : [[`${name}.${key}`, textOf(value)] as const],
    ),
  );
  return Object.fromEntries(pairs);
}

/** The same with the layers' versions, so that a browser can keep the reply until a layer changes. */
export function versionedOf(layers: readonly Shown[]): Query {
  const versions = layers.map(({ info }) => info?.version);
  return { ...settingsOf(layers), ...(versions.every(Boolean) ? { v: versions.join("-") } : {}) };
}

/** A query as the end of a URL. What is harmless there is left as people write it. */
export function suffixOf(query: Query): string {
  const escaped = (text: string | number): string =>
    encodeURIComponent(text).replace(/%2C|%3A/g, decodeURIComponent);
  const pairs = Object.entries(query).map(
    ([name, value]) => `${escaped(name)}=${escaped(value).replaceAll("%3D", "=")}`,
  );
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}

function textOf(value: string | number | boolean | object): string {
  return typeof value === "object"
    ? Object.values("method" in value ? [methodOf(value)] : value).join()
    : String(value);
}

function methodOf({ method, count }: { method: unknown; count?: unknown }): string {
  return [method, count].filter(Boolean).join(":");
}
