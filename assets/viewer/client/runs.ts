import type { Camera } from "./camera.js";
import { VECTOR_TILE } from "./geometry.js";
import { fetchPicture, type Server, type Slice, suffixOf } from "./server.js";
import type { Pictures } from "./tiles.js";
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
  #loading: Promise<Drawing> | null = null;
  #vectors: Set<string> | null = null;

  constructor(
    private readonly server: Server,
    private readonly camera: Camera,
    private readonly listener: Listener,
  ) {
    server
      .layers()
      .then((layers) => layers.filter(({ kind }) => kind === "vector").map(({ name }) => name))
      // A server that does not list its layers may still have pictures, and their failure says more.
      .catch(() => [])
      .then((names) => {
        this.#vectors = new Set(names);
        listener.onChange();
      }, listener.onError);
  }

  /** The runs of a stack, bottom first, or null until the server has said which layers are vector layers. */
  of(layers: readonly string[], slices: ReadonlyMap<string, Slice>): Run[] | null {
    if (!this.#vectors) return null;
    const runs: Run[] = [];
    for (const layer of layers) {
      const [isVector, slice, last] = [this.#vectors.has(layer), slices.get(layer), runs.at(-1)];
      if (last?.isVector !== isVector || (slice ?? last.slice)) runs.push({ isVector, layers: [], slice });
      runs.at(-1)?.layers.push(layer);
    }
    return runs;
  }

  pictures({ isVector, layers, slice = {} }: Run): Pictures {
    if (isVector) {
      const load: Pictures["load"] = async (address, signal) =>
        (await (this.#loading ??= this.#loadDrawing())).picture(layers, address, signal);
      return { size: VECTOR_TILE, load };
    }
    const ending = (devicePixelRatio > 1.25 ? "@2x" : "") + suffixOf(slice);
    const load: Pictures["load"] = ({ frame, index, x, y }, signal) => {
      const zoom = frame.grid.matrices[index]?.zoom ?? index;
      return fetchPicture(this.server.tiles(layers, frame.id, `${zoom}/${x}/${y}${ending}`), signal);
    };
    return { size: this.camera.frame.grid.tile_size, load };
  }

  async #loadDrawing(): Promise<Drawing> {
    const { Drawing } = await import("./vector/index.js");
    return (this.drawing = new Drawing(this.server, this.camera, this.listener.onError));
  }
}
