// Figures as people read them.

import type { Place } from "../client/index.js";

/** A number with a fixed count of decimals, grouped digits and a real minus sign. */
export function fixed(value: number, decimals: number): string {
  return written(value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** A number to some significant digits, but with its whole part in full. */
export function rounded(value: number, digits: number): string {
  if (value !== 0 && Math.abs(value) < 1e-6) return written(value, { notation: "scientific" });
  return Math.abs(value) >= 10 ** digits
    ? fixed(value, 0)
    : written(value, { maximumSignificantDigits: digits });
}

/** The shortest number that is the same float of 32 bits. */
export function shortest(float: number): number {
  const shorter = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((digits) => Number(float.toPrecision(digits)));
  return shorter.find((value) => Math.fround(value) === float) ?? float;
}

/** A stored value with the digits that it has. One that a conversion has given a long tail keeps seven. */
export function exact(value: number): string {
  const own = Number.isInteger(value) || Math.fround(value) !== value ? value : shortest(value);
  const isShort = Number.isInteger(own) || Number(own.toPrecision(12)) === own;
  return String(
    isShort ? own : Number(own.toPrecision(Math.max(7, Math.ceil(Math.log10(Math.abs(own)))))),
  ).replace(/^-/, "−");
}

export function percent(fraction: number): string {
  return Math.abs(fraction) < 1e-6 ? "< 0.0001%" : `${rounded(100 * fraction, 2)}%`;
}

export function length(metres: number): string {
  return metres < 1000 ? `${rounded(metres, 5)} m` : `${rounded(metres / 1000, 5)} km`;
}

export function area(squareMetres: number): string {
  return squareMetres < 1e6 ? `${rounded(squareMetres, 5)} m²` : `${rounded(squareMetres / 1e6, 5)} km²`;
}

/** The decimals of a degree that tell one pixel from the next. */
export function decimalsAt(zoom: number): number {
  return Math.ceil(Math.log10((256 * 2 ** zoom) / 360)) + 1;
}

export function latitude(degrees: number, decimals: number): string {
  return `${fixed(Math.abs(degrees), decimals)}° ${degrees < 0 ? "S" : "N"}`;
}

export function longitude(degrees: number, decimals: number): string {
  return `${fixed(Math.abs(degrees), decimals)}° ${degrees < 0 ? "W" : "E"}`;
}

export function place({ lat, lon }: Place, zoom: number): string {
  return `${latitude(lat, decimalsAt(zoom))}, ${longitude(lon, decimalsAt(zoom))}`;
}

/** A time in ISO 8601, without the seconds that it does not need. */
export function time(text: string): string {
  return text.replace("T", " ").replace(/(:00)?Z$/, " UTC");
}

/** By their options. Making one takes far longer than using it. */
const formats = new Map<string, Intl.NumberFormat>();

function written(value: number, options: Intl.NumberFormatOptions): string {
  const key = JSON.stringify(options);
  const format = formats.get(key) ?? new Intl.NumberFormat("en", { ...options, signDisplay: "negative" });
  formats.set(key, format);
  return format.format(value).replaceAll("-", "−");
}
