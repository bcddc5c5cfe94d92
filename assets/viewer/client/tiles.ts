import { VECTOR_TILE } from "./geometry.js";
import { namesOf, type Provider } from "./provider.js";
import { versionedOf } from "./query.js";
import { lazily } from "./modules.js";
import type { Run } from "./runs.js";
import type { Pictures } from "./types.js";
import type { Drawing } from "./vector/index.js";

const vectorModule = lazily("mps-vector.js", () => import("./vector/index.js"));

interface Listener {
  onChange: () => void;
  onError: (error: unknown) => void;
}

/** Gets the pictures of a run's tiles: finished ones, or vector tiles that the browser draws. */
export class Tiles {
  /** What draws vector layers, once one has been asked for. */
  drawing: Drawing | null = null;

  constructor(
    private readonly provider: Provider,
    private readonly listener: Listener,
  ) {}

  of(run: Run): Pictures {
    const [{ isVector, layers, part }, isDense] = [run, devicePixelRatio > 1.25];
    const key = JSON.stringify([namesOf(layers), versionedOf(layers), isVector, isDense, part]);
    const load: Pictures["load"] = async (address, signal) => {
      if (!isVector) return { picture: await this.provider.picture(layers, address, isDense, signal) };
      const { Drawing } = await vectorModule();
      signal.throwIfAborted();
      return (this.drawing ??= new Drawing(this.provider, this.listener)).tile(run, address, isDense, signal);
    };
    return { key, size: isVector ? VECTOR_TILE : null, load };
  }

  close(): void {
    this.drawing?.close();
  }
}
