import type { Place } from "../client/index.js";

const FORMS = "Write a latitude and a longitude, such as 52.13, -106.67 or 52°07′48″N 106°40′12″W.";

/** A number with its unit's mark, a hemisphere, a separator, or anything else. */
const TOKEN = /[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:\s*[°'":]+)?|[NSEW](?![A-Z])|[,;/]|[^\s()]/g;

/** Reads a place in decimal degrees, or in degrees, minutes and seconds. It throws what to write instead. */
export function parsePlace(text: string): Place {
  const [first, second] = halves(normalised(text).match(TOKEN) ?? []).map(angleOf);
  if (!first || !second || (first.axis !== null && first.axis === second.axis)) throw new Error(FORMS);
  const [lat, lon] = first.axis === "lon" || second.axis === "lat" ? [second, first] : [first, second];
  if (Math.abs(lat.degrees) > 90)
    throw new Error("A latitude is from −90 to 90. It comes before the longitude.");
  if (Math.abs(lon.degrees) > 360) throw new Error("A longitude is from −180 to 180, or from 0 to 360.");
  return { lat: lat.degrees, lon: lon.degrees };
}

function normalised(text: string): string {
  const plain = text
    .toUpperCase()
    .replace(/[−–]/g, "-")
    .replace(/[º˚]/g, "°")
    .replace(/[′’‘´]/g, "'")
    .replace(/[″”“]/g, '"');
  // One comma between digits parts the two angles, but two are decimal commas.
  return plain.match(/\d,\d/g)?.length === 2 ? plain.replace(/(\d),(\d)/g, "$1.$2") : plain;
}

function isHemisphere(token: string): boolean {
  return /^[NSEW]$/.test(token);
}

/** The tokens of each of the two angles. */
function halves(tokens: string[]): string[][] {
  const split = (at: number, skip = 0): string[][] => [tokens.slice(0, at), tokens.slice(at + skip)];
  const separator = tokens.findIndex((token) => ",;/".includes(token));
  if (separator >= 0) return split(separator, 1);
  const letter = tokens.findIndex(isHemisphere);
  if (letter === 0) return split(tokens.findLastIndex(isHemisphere));
  if (letter > 0 && letter < tokens.length - 1) return split(letter + 1);
  const start = tokens.findIndex((token, index) => index > 0 && /^[+-]|°/.test(token));
  if (start > 0) return split(start);
  const numbers = tokens.length - (letter < 0 ? 0 : 1);
  return numbers % 2 === 0 ? split(numbers / 2) : [];
}

function angleOf(tokens: string[]): { degrees: number; axis: "lat" | "lon" | null } | null {
  const [letter, ...otherLetters] = tokens.filter(isHemisphere);
  const numbers = tokens.filter((token) => !isHemisphere(token));
  const [degrees = NaN, ...parts] = numbers.map(parseFloat);
  const isNegative = numbers[0]?.startsWith("-") === true;
  const hasEarlyFraction = numbers.slice(0, -1).some((number) => number.includes("."));
  if (Number.isNaN(degrees) || otherLetters.length > 0 || (letter && isNegative) || hasEarlyFraction)
    return null;
  if (parts.length > 2 || !parts.every((part) => part >= 0 && part < 60)) return null;

  const [minutes = 0, seconds = 0] =
    parts.length === 1 && /"|''/.test(numbers[1] ?? "") ? [0, ...parts] : parts;
  const sign = isNegative || letter === "S" || letter === "W" ? -1 : 1;
  const axis = letter ? ("NS".includes(letter) ? "lat" : "lon") : null;
  return { degrees: sign * (Math.abs(degrees) + minutes / 60 + seconds / 3600), axis };
}
