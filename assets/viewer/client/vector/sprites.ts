import type { SpriteSpecification } from "@maplibre/maplibre-gl-style-spec";
import type { Provider } from "../provider.js";
import { fetchOk, fetchPicture } from "../requests.js";
import type { Entry, Sprite } from "./icon.js";

export async function fetchSprites(provider: Provider, sprite: SpriteSpecification = []): Promise<Sprite[]> {
  const sprites = typeof sprite === "string" ? [{ id: "default", url: sprite }] : sprite;
  const sheets = sprites.map(async ({ id, url }) => {
    const [, layer] = /\/sprites\/([^/?]+)(?:\?|$)/.exec(url) ?? [];
    if (!layer) return [];
    const stem = `${layer}${devicePixelRatio > 1.25 ? "@2x" : ""}`;
    const [index, sheet] = await Promise.all([
      fetchOk(provider.sprite(`${stem}.json`)),
      fetchPicture(provider.sprite(`${stem}.png`)),
    ]);
    const entries = Object.entries((await index.json()) as Record<string, Entry>)
      .filter(([, { width, height }]) => width > 0 && height > 0)
      .map(([name, entry]) => [id === "default" ? name : `${id}:${name}`, entry] as const);
    return [{ sheet, entries }];
  });
  return (await Promise.all(sheets)).flat();
}
