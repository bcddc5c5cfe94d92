import { derefLayers, type StyleSpecification } from "@maplibre/maplibre-gl-style-spec";
import { fetchOk, type Server } from "../server.js";
import { Rule } from "./rules.js";
import { fetchIcons, type Icon } from "./sprites.js";

/** What follows the frame in the URL of a layer's tiles, and the layer's name before it. */
const TILES = /\/tiles\/([^/]+)\/[^/]+\/(\{z\}\/.*)$/;

/**
 * The style of a stack of vector layers, for every frame. Only names are taken from its URLs, so whatever
 * it says, no other host is asked.
 */
export class Style {
  private constructor(
    private readonly server: Server,
    private readonly sources: StyleSpecification["sources"],
    readonly rules: readonly Rule[],
    readonly icons: ReadonlyMap<string, Icon>,
  ) {}

  static async fetch(
    server: Server,
    layers: readonly string[],
    onError: (error: unknown) => void,
  ): Promise<Style> {
    const reply = await fetchOk(server.style(layers, "WebMercatorQuad"));
    const style = (await reply.json()) as StyleSpecification;
    const rules = derefLayers(style.layers).flatMap((layer) => {
      try {
        return [new Rule(layer)];
      } catch (cause) {
        onError(new Error(`The style's rule "${layer.id}" is left out. ${String(cause)}`, { cause }));
        return [];
      }
    });
    return new Style(server, style.sources, rules, await fetchIcons(server, style.sprite));
  }

  /** The URL of a source's tile, or null unless the source is a vector layer of this server. */
  tileUrl(name: string, frame: string, zoom: number, x: number, y: number): string | null {
    const source = this.sources[name];
    const [, layer, rest] = TILES.exec((source?.type === "vector" && source.tiles?.[0]) || "") ?? [];
    if (!layer || !rest) return null;
    const tile = rest.replace("{z}/{x}/{y}", `${zoom}/${x}/${y}`);
    return this.server.url(`tiles/${layer}/${encodeURIComponent(frame)}/${tile}`);
  }
}
