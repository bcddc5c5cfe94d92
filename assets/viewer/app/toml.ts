// The look of the shown layers, as tables of a config.

import type { LayerInfo } from "../client/index.js";
import type { Choice } from "./choice.js";

const NUMBERS = /^(opacity|azimuth|altitude|exaggeration|interval|.*_(width|opacity|radius))$/;

/** The server does not tell where its files are, so the tables of a user's layers lack their `source`. */
export function tomlOf(shown: readonly LayerInfo[], choiceOf: (layer: LayerInfo) => Choice): string {
  const tables = shown.flatMap((layer) => {
    const { name, builtin, variable } = layer;
    const entries = Object.entries(choiceOf(layer));
    const isStep = ([key]: [string, string]): boolean => key === "time" || key.startsWith("sel.");
    const steps = entries
      .filter(isStep)
      .map(
        ([key, text]) =>
          `${keyOf(key.replace(/^sel\./, ""))} = ${key === "time" ? quoted(text) : numberOrText(text)}`,
      );
    if (entries.length === 0) return [];
    return [
      `[layers.${keyOf(name)}]`,
      builtin ? `source = ${quoted(`builtin:${name}`)}` : "# Keep this layer's source here.",
      ...(variable
        ? [layer.symbols ? "# Name its components in `wind`." : `variable = ${quoted(variable)}`]
        : []),
      ...entries.filter((entry) => !isStep(entry)).map(([key, text]) => `${key} = ${valueOf(key, text)}`),
      ...(steps.length > 0 ? [`select = { ${steps.join(", ")} }`] : []),
      "",
    ];
  });
  return [`# From the bottom: ${quoted(shown.map(({ name }) => name).join())}`, "", ...tables].join("\n");
}

function valueOf(key: string, text: string): string {
  if (key === "rescale") return `[${text.split(",").map(Number).join(", ")}]`;
  if (key === "shading") return text.toLowerCase();
  return NUMBERS.test(key) ? numberOrText(text) : quoted(text);
}

function numberOrText(text: string): string {
  return text.trim() !== "" && Number.isFinite(Number(text)) ? String(Number(text)) : quoted(text);
}

function keyOf(name: string): string {
  return /^[\w-]+$/.test(name) ? name : quoted(name);
}

/** JSON's escapes are TOML's too. */
function quoted(text: string): string {
  return JSON.stringify(text);
}
