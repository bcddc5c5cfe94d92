// What a user has chosen for one layer, and how the page's address writes that.

import type { LayerInfo, Look, Slice } from "../client/index.js";
import { type Query, settingsOf } from "../client/query.js";

/** Text for the keys of a look, for `time` and `terrain`, and for each other dimension under `sel.` and its name. */
export type Choice = Readonly<Record<string, string>>;

/** The keys that choose what is made of a layer's values. The others that apply to it are in its description. */
const TERRAIN_KEYS = ["terrain", "azimuth", "altitude", "exaggeration", "interval"];

export function keyOfDimension(name: string): string {
  return name === "time" ? name : `sel.${name}`;
}

/** A choice with one key set, and last. Empty text takes the key away. */
export function changed(choice: Choice, key: string, text: string): Choice {
  const others = Object.entries(choice).filter(([own]) => own !== key);
  return Object.fromEntries(text === "" ? others : [...others, [key, text]]);
}

export function sliceIn(choice: Choice): Slice {
  const pairs = Object.entries(choice).filter(([key]) => isOfSlice(key));
  return Object.fromEntries(pairs.map(([key, text]) => [key.replace(/^sel\./, ""), text]));
}

export function lookIn(choice: Choice): Look {
  const pairs = Object.entries(choice).filter(([key]) => !isOfSlice(key));
  return Object.fromEntries(pairs.map(([key, text]) => [key, key === "opacity" ? Number(text) : text]));
}

function isOfSlice(key: string): boolean {
  return key === "time" || key === "terrain" || key.startsWith("sel.");
}

/** Each shown layer's choice in an address. As on the server, a key without a layer's name is for all that take it. */
export function choicesIn(
  pairs: readonly (readonly [string, string | number])[],
  shown: readonly LayerInfo[],
): Map<string, Choice> {
  const topmost = shown.findLast(({ terrain }) => terrain);
  const choiceOf = (layer: LayerInfo): Choice => {
    const { name, variable, dimensions = [], keys } = layer;
    const takes = (key: string): boolean =>
      keys.includes(key) ||
      dimensions.some((own) => keyOfDimension(own.name) === key) ||
      (["reduce", "anomaly"].includes(key) && dimensions.some((own) => own.name === "time")) ||
      (layer === topmost && (TERRAIN_KEYS.includes(key) || key === "expression"));
    const entries = (isOwn: (prefix: string | undefined) => boolean): (readonly [string, string])[] =>
      pairs.flatMap(([parameter, given]) => {
        const text = String(given);
        const [, prefix, key = ""] = /^(?:(.*)\.)?([^.]*)$/s.exec(parameter) ?? [];
        if (!isOwn(prefix)) return [];
        if (key.toLowerCase() !== "sel") return [[key.toLowerCase(), text] as const];
        return text
          .split(",")
          .filter(Boolean)
          .map((pair) => {
            const [given = "", value = ""] = pair.split("=", 2).map((part) => part.trim());
            const own = dimensions.find((dimension) => dimension.name.toLowerCase() === given.toLowerCase());
            return [keyOfDimension(own?.name ?? given), value] as const;
          });
      });
    const general = entries((prefix) => prefix === undefined).filter(([key]) => takes(key));
    const named = entries((prefix) => prefix === name || `${prefix ?? ""}-${variable ?? ""}` === name);
    return Object.fromEntries([...general, ...named].filter(([, text]) => text !== ""));
  };
  return new Map(shown.map((layer) => [layer.name, choiceOf(layer)]));
}

/** The parameters of an address for the shown layers. A time or a level needs no name if only one layer could take it. */
export function parametersOf(shown: readonly LayerInfo[], choiceOf: (layer: LayerInfo) => Choice): Query {
  const isSole = shown.filter(({ dimensions }) => dimensions).length === 1;
  const pairs = shown.flatMap((layer) => {
    const [{ name }, choice] = [layer, choiceOf(layer)];
    const named = Object.entries(settingsOf([{ name, slice: sliceIn(choice), look: lookIn(choice) }]));
    return named.map(
      ([key, text]) =>
        [isSole && /\.(time|sel)$/.test(key) ? key.slice(name.length + 1) : key, text] as const,
    );
  });
  return Object.fromEntries(pairs);
}
