import { VECTOR_TILE } from "./geometry.js";
import { fetchPicture, type LayerInfo, type Server, type Slice, suffixOf } from "./server.js";
import type { Pictures } from "./types.js";
import type { Drawing } from "./vector/index.js";

/** Layers that lie next to each other in a stack, and are all drawn by the server or all by the browser. */
export interface Run {
  isVector: boolean;
  layers: string[];
  /** That of its layer, which is then alone in it, since other layers may have other times. */
  slice: Slice | undefined;
}

interface Listener {
  onChange: () => void;
  onError: (error: unknown) => void;
}

/** Cuts a stack into runs, and gets the pictures of their tiles. */
export class Runs {
  /** What draws vector layers, once one has been asked for. */
  drawing: Drawing | null = null;
  /** The server's layers, once it has listed them. */
  known: ReadonlyMap<string, LayerInfo> | null = null;
  #loading: Promise<Drawing> | null = null;

  constructor(
    private readonly server: Server,
    private readonly listener: Listener,
  ) {
    server
      .layers()
      // A server that does not list its layers may still have pictures, and their failure says more.
      .catch(() => [])
      .then((layers) => {
        this.known = new Map(layers.map((layer) => [layer.name, layer]));
        listener.onChange();
      }, listener.onError);
  }

  /** The runs of a stack, bottom first. */
  of(layers: readonly string[], slices: ReadonlyMap<string, Slice>): Run[] {
    const runs: Run[] = [];
    for (const layer of layers) {
      const [isVector, slice, last] = [
        this.known?.get(layer)?.kind === "vector",
        slices.get(layer),
        runs.at(-1),
      ];
      if (last?.isVector !== isVector || (slice ?? last.slice)) runs.push({ isVector, layers: [], slice });
      runs.at(-1)?.layers.push(layer);
    }
    return runs;
  }

  pictures({ isVector, layers, slice = {} }: Run): Pictures {
    const isDense = devicePixelRatio > 1.25;
    const ending = (isDense ? "@2x" : "") + suffixOf(slice);
    const key = JSON.stringify([layers, ending]);
    if (isVector) {
      const load: Pictures["load"] = async (address, signal) =>
        (await (this.#loading ??= this.#loadDrawing())).tile(layers, address, isDense, signal);
      return { key, size: VECTOR_TILE, load };
    }
    const load: Pictures["load"] = async ({ frame, index, x, y }, signal) => {
      const zoom = frame.grid.matrices[index]?.zoom ?? index;
      return {
        picture: await fetchPicture(
          this.server.tiles(layers, frame.id, `${zoom}/${x}/${y}${ending}`),
          signal,
        ),
      };
    };
    return { key, size: null, load };
  }

  close(): void {
    void this.#loading?.then((drawing) => drawing.close(), this.listener.onError);
  }

  async #loadDrawing(): Promise<Drawing> {
    const { Drawing } = await import("./vector/index.js");
    return (this.drawing = new Drawing(this.server, this.listener));
  }
}
