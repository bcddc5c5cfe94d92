import Layer from "ol/layer/Layer.js";
import type OlMap from "ol/Map.js";
import type { FrameState } from "ol/Map.js";
import type { Camera } from "./camera.js";
import { Fitted } from "./fitted.js";
import { latest } from "./latest.js";
import { Mosaic } from "./mosaic.js";
import type { Printed } from "./print.js";
import { type Run, Runs } from "./runs.js";
import { levelOf } from "./scheme.js";
import type { Server, Slice } from "./server.js";
import { Pile } from "./still.js";
import { Tiles } from "./tiles.js";
import type { Label, Layout } from "./types.js";

interface Listener {
  onPrinted: () => void;
  onError: (error: unknown) => void;
}

/** What is painted, from the bottom: the frame's tiles, earlier frames' pictures, a printed view and the labels. */
export class Stage {
  layers: readonly string[] = [];
  slices: ReadonlyMap<string, Slice> = new Map();
  layout: Layout = "single";
  printed: Printed | null = null;
  readonly #runs: Runs;
  readonly #element = document.createElement("div");
  readonly #pile = new Pile();
  readonly #fetchPrinted: () => void;
  /** The tiles of each run of layers, and the frame and the runs that they are for. */
  #sheets: { run: Run; tiles: Tiles }[] = [];
  #key: string | null = null;
  #isAtRest = false;
  /** The view that should be printed, and the one that is. Both are null for none. */
  #wanted: string | null = null;
  #shown: string | null = null;

  constructor(
    private readonly map: OlMap,
    private readonly camera: Camera,
    private readonly server: Server,
    private readonly listener: Listener,
  ) {
    this.#runs = new Runs(server, camera, { onChange: () => map.render(), onError: listener.onError });
    this.#fetchPrinted = latest(() => this.#replacePrinted(), listener.onError);
    map.addLayer(new Layer({ render: (state) => this.#draw(state) }));
    map.getOverlayContainer()?.append(this.#pile.element);
  }

  /** Whether the window shows all that it will. */
  get isComplete(): boolean {
    const isLabelled = this.#runs.drawing?.isComplete ?? true;
    return this.#hasAllTiles && isLabelled && this.#pile.isEmpty && this.#wanted === this.#shown;
  }

  get labels(): Label[] {
    return this.printed ? [] : (this.#runs.drawing?.labels ?? []);
  }

  /** Follows the camera, before the tiles are drawn. */
  prepare(isAtRest: boolean): void {
    const { frame, zoom, isPinned, tableToPixels, width, height } = this.camera;
    const runs = this.#runs.of(this.layers, this.slices);
    const key = runs && JSON.stringify([runs, frame.id]);
    if (key !== this.#key) this.#replaceSheets(runs ?? []);
    [this.#key, this.#isAtRest] = [key, isAtRest];
    this.#pile.follow(tableToPixels);
    this.printed?.still.follow(tableToPixels);

    // A mosaic leaves out vector layers, so a map that is built on one has none.
    const isMosaic = this.layout === "mosaic" && levelOf(zoom) >= 3 && runs?.[0]?.isVector === false;
    const isPrinted = !isPinned && (isMosaic || (this.layout === "fitted" && !!runs?.length));
    this.#wanted = isPrinted ? JSON.stringify([this.layout, key, tableToPixels, width, height]) : null;
    if (this.#wanted !== this.#shown && (isAtRest || !isPrinted)) this.#fetchPrinted();
  }

  /** Uncovers what is ready, after the tiles are drawn. */
  finish(): void {
    if (this.#hasAllTiles) this.#pile.release(() => this.map.render());
    // The tiles fill the window's edges while a printed view moves, but at rest they would fill a mosaic's gaps.
    const visibility = this.printed && this.#wanted === this.#shown ? "hidden" : "";
    for (const element of [this.#element, this.#pile.element]) element.style.visibility = visibility;

    const { drawing } = this.#runs;
    if (!drawing) return;
    if (!drawing.element.parentNode) this.map.getOverlayContainer()?.append(drawing.element);
    drawing.element.style.visibility = this.printed ? "hidden" : "";
    // The labels keep to the old frame for as long as its picture covers the new one.
    const sheets = this.#sheets.filter(({ run }) => run.isVector).map(({ tiles }) => tiles);
    drawing.label(this.#pile.isCovering ? null : sheets, this.#isAtRest);
    if (!drawing.isComplete) this.map.render();
  }

  /** Stops all loading, and lets go of the tiles. */
  close(): void {
    for (const { tiles } of this.#sheets.splice(0)) tiles.close();
  }

  get #hasAllTiles(): boolean {
    return this.#key !== null && this.#sheets.every(({ tiles }) => tiles.isComplete);
  }

  #replaceSheets(runs: Run[]): void {
    this.#pile.add(this.#sheets.flatMap(({ tiles }) => tiles.close() ?? []));
    this.#sheets = runs.map((run) => {
      const tiles = new Tiles(this.camera, this.#runs.pictures(run), this.listener.onError);
      tiles.on("change", () => this.map.render());
      return { run, tiles };
    });
    this.#element.replaceChildren();
  }

  #draw(state: FrameState): HTMLElement {
    const elements = this.#sheets.flatMap(({ tiles }) => tiles.draw(state) ?? []);
    if (elements.some(({ parentNode }) => !parentNode)) this.#element.replaceChildren(...elements);
    return this.#element;
  }

  async #replacePrinted(): Promise<void> {
    const wanted = this.#wanted;
    if (wanted === this.#shown) return;
    const isFitted = this.layout === "fitted";
    const layers = this.#sheets.flatMap(({ run }) => (run.isVector && !isFitted ? [] : run.layers));
    const slice = this.#sheets.findLast(({ run }) => run.slice)?.run.slice ?? {};
    let printed = null;
    try {
      if (wanted !== null)
        printed = await (isFitted ? Fitted : Mosaic).fetch(this.server, layers, slice, this.camera);
    } finally {
      this.printed?.still.element.remove();
      [this.printed, this.#shown] = [printed, wanted];
      if (printed) this.#pile.element.after(printed.still.element);
      printed?.still.follow(this.camera.tableToPixels);
      this.map.render();
      this.listener.onPrinted();
    }
  }
}
