// Where a map gets its tiles, styles and fonts: from a server, or from the files of a static site.

import type { MpsFrame } from "./frame.js";
import { type Shown, suffixOf, versionedOf } from "./query.js";
import { type Source, sourcesOf } from "./render/sources.js";
import { fetchOk, fetchPicture } from "./requests.js";
import type { Server } from "./server.js";
import type { Address } from "./types.js";
import type { View } from "./view/view.js";

/** A vector tile. If it is a coarser one that stands in, it is `scale` tiles wide, and the wanted one is at `x` and `y`. */
export interface VectorBytes {
  readonly bytes: ArrayBuffer;
  readonly crop: { readonly scale: number; readonly x: number; readonly y: number };
}

export interface Provider {
  /** Whether several layers can be had in one picture, or in one style. */
  readonly joinsLayers: boolean;
  /** The frames whose tiles fill a view, best first, given the frame that owns its centre. */
  sources(view: View, owner: MpsFrame): Source[];
  /** Null if there is nothing there. */
  picture(
    layers: readonly Shown[],
    address: Address,
    isDense: boolean,
    signal: AbortSignal,
  ): Promise<ImageBitmap | null>;
  /** The tile of a source of the style of some layers, given the template of its URLs. */
  vectors(
    template: string,
    layers: readonly Shown[],
    address: Address,
    signal: AbortSignal,
  ): Promise<VectorBytes | null>;
  /** The URLs of a style, of a font stack's file, and of a sprite's file such as `streets@2x.png`. */
  style(layers: readonly Shown[]): string;
  font(stack: string): string;
  sprite(file: string): string;
}

/** The layer's name in the URL of its tiles, and what follows the row. */
export const TEMPLATE = /\/tiles\/([^/]+)\/[^/]+\/\{z\}\/\{x\}\/\{y\}(.*)$/;

export class ServerProvider implements Provider {
  readonly joinsLayers = true;
  readonly sources = sourcesOf;

  constructor(private readonly server: Server) {}

  picture(
    layers: readonly Shown[],
    address: Address,
    isDense: boolean,
    signal: AbortSignal,
  ): Promise<ImageBitmap> {
    const rest = pathOf(address) + (isDense ? "@2x" : "") + suffixOf(versionedOf(layers));
    return fetchPicture(this.server.tiles(namesOf(layers), address.frame.id, rest), signal);
  }

  /** Only a name and a query are taken from the template, so whatever a style says, no other host is asked. */
  async vectors(
    template: string,
    _: unknown,
    address: Address,
    signal: AbortSignal,
  ): Promise<VectorBytes | null> {
    const [, layer, ending = ""] = TEMPLATE.exec(template) ?? [];
    if (!layer) return null;
    const url = this.server.url(
      `tiles/${layer}/${encodeURIComponent(address.frame.id)}/${pathOf(address)}${ending}`,
    );
    return { bytes: await (await fetchOk(url, { signal })).arrayBuffer(), crop: { scale: 1, x: 0, y: 0 } };
  }

  style(layers: readonly Shown[]): string {
    return this.server.style(namesOf(layers), "WebMercatorQuad", versionedOf(layers));
  }

  font(stack: string): string {
    return this.server.url(`fonts/${encodeURIComponent(stack)}.ttf`);
  }

  sprite(file: string): string {
    return this.server.url(`sprites/${file}`);
  }
}

export function namesOf(layers: readonly { readonly name: string }[]): string[] {
  return layers.map(({ name }) => name);
}

function pathOf({ frame, index, x, y }: Address): string {
  return `${frame.grid.matrices[index]?.zoom ?? index}/${x}/${y}`;
}
