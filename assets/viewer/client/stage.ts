import type { Camera } from "./camera.js";
import { hasRunOut } from "./fallback.js";
import { persistent } from "./latest.js";
import { Mosaic } from "./mosaic.js";
import { CanvasPainter } from "./render/canvas.js";
import { Layer } from "./render/layer.js";
import { Loader } from "./render/loader.js";
import { Mesh } from "./render/mesh.js";
import type { Painter } from "./render/painter.js";
import { WebGlPainter } from "./render/webgl.js";
import { type Look, type Shown, type Slice, versionedOf } from "./query.js";
import type { LayerInfo } from "./replies.js";
import { type Run, runsOf } from "./runs.js";
import { levelOf } from "./scheme.js";
import type { Server } from "./server.js";
import { Tiles } from "./tiles.js";
import type { Label, Layout } from "./types.js";
import type { Stance } from "./view/view.js";

interface Listener {
  /** It has something new to draw. */
  onChange: () => void;
  /** A mosaic has come or gone, and so places have moved. */
  onMosaic: () => void;
  onError: (error: unknown) => void;
}

/** What is drawn, from the bottom: the tiles, a mosaic, and the labels. */
export class Stage {
  readonly element = document.createElement("div");
  layers: readonly string[] = [];
  slices: ReadonlyMap<string, Slice> = new Map();
  looks: ReadonlyMap<string, Look> = new Map();
  layout: Layout = "continuous";
  /** The layer that is drawn where the bottom one has run out. */
  fallback: string | null = null;
  mosaic: Mosaic | null = null;
  readonly #tiles: Tiles;
  readonly #loader: Loader;
  readonly #fetchMosaic: () => void;
  /** The server's layers, once it has listed them or has failed to. */
  #known: ReadonlyMap<string, LayerInfo> | null = null;
  #painter: Painter;
  #mesh: Mesh | null = null;
  /** The layers that are wanted, and those that are drawn until all their tiles are in. */
  #wanted: { run: Run; layer: Layer }[] = [];
  #drawn: { run: Run; layer: Layer }[] = [];
  /** What the mosaic should be of, and what it is of. Both are null for none. */
  #mosaics: { wanted: string | null; shown: string | null } = { wanted: null, shown: null };

  constructor(
    private readonly camera: Camera,
    private readonly server: Server,
    private readonly listener: Listener,
    private readonly signal: AbortSignal,
  ) {
    this.element.style.cssText = "position: absolute; inset: 0; overflow: hidden";
    [this.#tiles, this.#loader] = [new Tiles(server.provider, listener), new Loader(listener)];
    this.#fetchMosaic = persistent(() => this.#replaceMosaic(), listener.onError, signal);
    // A server that does not list its layers may still have pictures, and their failure says more.
    const drawAnyway = (): void => {
      this.#known ??= new Map();
      listener.onChange();
    };
    persistent(() => this.refresh(), drawAnyway, signal)();
    const webGl = WebGlPainter.open();
    this.#painter = webGl ?? new CanvasPainter();
    this.element.append(this.#painter.canvas);
    if (webGl) this.#outlast(webGl.canvas);
    signal.addEventListener("abort", () => {
      this.#loader.fill([]);
      this.#tiles.close();
      this.#painter.close();
    });
  }

  /** The layout that can be drawn. */
  get shownLayout(): Layout {
    return this.#painter.warps || this.layout === "mosaic" ? this.layout : "single";
  }

  /** Whether the window shows all that it will. */
  get isComplete(): boolean {
    const hasTiles = this.#known !== null && this.#wanted.every(({ layer }) => layer.isSettled);
    return (
      hasTiles && (this.#tiles.drawing?.isComplete ?? true) && this.#mosaics.wanted === this.#mosaics.shown
    );
  }

  get labels(): Label[] {
    return this.mosaic ? [] : (this.#tiles.drawing?.labels ?? []);
  }

  /** Lists the server's layers anew. Those whose versions have changed are drawn anew. */
  async refresh(): Promise<LayerInfo[]> {
    const layers = await this.server.layers();
    const isSame = JSON.stringify(layers) === JSON.stringify([...(this.#known?.values() ?? [null])]);
    this.#known = new Map(layers.map((layer) => [layer.name, layer]));
    if (!isSame) this.listener.onChange();
    return layers;
  }

  draw(isAtRest: boolean): void {
    const { view, owner } = this.camera;
    if (this.#mesh?.view !== view) this.#mesh = new Mesh(view);
    const [mesh, sources] = [this.#mesh, this.server.provider.sources(view, owner)];
    const known = [...this.#wanted, ...this.#drawn].map(({ layer }) => layer);
    const stack = this.#stack(view.stance).map((name) => {
      const [info, slice = {}, look = {}] = [
        this.#known?.get(name),
        this.slices.get(name),
        this.looks.get(name),
      ];
      return { name, info, slice, look };
    });
    this.#wanted = runsOf(stack, this.server.provider.joinsLayers).map((run) => {
      const pictures = this.#tiles.of(run);
      return { run, layer: known.find((own) => own.pictures.key === pictures.key) ?? new Layer(pictures) };
    });
    const isBase = (run: Run, height: number): boolean =>
      height === 0 && run.layers[0]?.info?.overlay === false && !run.layers[0].info.dimensions;
    this.#loader.fill(
      this.#wanted.flatMap(({ run, layer }, height) => layer.cover(mesh, sources, isBase(run, height))),
    );

    // Other layers, or another time, replace the picture only once they are whole.
    const isReady = this.#wanted.every(
      ({ layer }) => layer.isSettled || this.#drawn.some((own) => own.layer === layer),
    );
    if (isReady || !this.#drawn.some(({ layer }) => layer.hasTiles)) this.#drawn = this.#wanted;
    this.#painter.draw(
      mesh,
      this.#drawn.map(({ run: { opacity, blend }, layer }) => ({ sheets: layer.shown, opacity, blend })),
    );
    this.#followMosaic(isAtRest);

    const { drawing } = this.#tiles;
    if (!drawing) return;
    if (!drawing.element.parentNode) this.element.append(drawing.element);
    drawing.element.style.visibility = this.mosaic ? "hidden" : "";
    // The user's own labels go before the built-in names, whichever lies higher.
    const rank = ({ layers }: Run): number => Number(!layers[0]?.info?.builtin);
    const labelled = this.#drawn.filter(({ run }) => run.isVector).sort((a, b) => rank(a.run) - rank(b.run));
    drawing.label(
      view,
      labelled.map(({ run: { opacity }, layer: { sheets } }) => ({ sheets, opacity })),
      isAtRest,
    );
  }

  /** The layers to draw. There are none until the server has said what kind each is. */
  #stack({ centre, zoom }: Stance): readonly string[] {
    const [known, [bottom = "", ...others], { fallback }] = [this.#known, this.layers, this];
    const base = known?.get(bottom);
    if (!known) return [];
    if (!fallback || !base || base.overlay || !hasRunOut(base, centre, zoom)) return this.layers;
    // A drawn map has names of its own.
    const hasNames = known.get(fallback)?.kind === "vector";
    return [fallback, ...others.filter((name) => name !== fallback && !(hasNames && name === "names"))];
  }

  /** Draws without WebGL for as long as a canvas has lost its context. */
  #outlast(canvas: HTMLCanvasElement): void {
    const { signal } = this;
    const replace = (painter: Painter): void => {
      this.#painter.canvas.replaceWith(painter.canvas);
      this.#painter = painter;
      this.listener.onChange();
    };
    const onLost = (event: Event): void => {
      // This asks the browser to restore it.
      event.preventDefault();
      replace(new CanvasPainter());
    };
    canvas.addEventListener("webglcontextlost", onLost, { signal });
    canvas.addEventListener(
      "webglcontextrestored",
      () => replace(WebGlPainter.open(canvas) ?? new CanvasPainter()),
      { signal },
    );
  }

  /** The server draws a mosaic once the map is at rest. While it moves, the tiles of one frame are shown. */
  #followMosaic(isAtRest: boolean): void {
    const [{ stance, pin }, runs] = [this.camera, this.#wanted.map(({ run }) => run)];
    // A mosaic leaves out vector layers, so a map that is built on one has none.
    const isMosaic =
      this.layout === "mosaic" && !pin && levelOf(stance.zoom) >= 3 && runs[0]?.isVector === false;
    const wanted = (this.#mosaics.wanted = isMosaic
      ? JSON.stringify([this.layers, versionedOf(this.#pictured), stance])
      : null);
    if (wanted === this.#mosaics.shown) return;
    if (!isAtRest || !wanted) this.#showMosaic(null, null);
    else this.#fetchMosaic();
  }

  /** The layers that the server draws. */
  get #pictured(): Shown[] {
    const layers = this.#wanted.flatMap(({ run }) => (run.isVector ? [] : run.layers));
    return layers.map((layer) => ({ ...layer, look: this.looks.get(layer.name) ?? {} }));
  }

  async #replaceMosaic(): Promise<void> {
    const { wanted, shown } = this.#mosaics;
    if ((wanted === shown && this.mosaic) || wanted === null) return;
    let mosaic = null;
    try {
      mosaic = await Mosaic.fetch(this.server, this.#pictured, this.camera.stance);
    } finally {
      if (wanted === this.#mosaics.wanted && !this.signal.aborted) this.#showMosaic(mosaic, wanted);
      this.listener.onChange();
    }
  }

  #showMosaic(mosaic: Mosaic | null, key: string | null): void {
    const earlier = this.mosaic;
    [this.mosaic, this.#mosaics.shown] = [mosaic, key];
    if (mosaic === earlier) return;
    earlier?.element.remove();
    if (mosaic) this.#painter.canvas.after(mosaic.element);
    // The tiles would fill its gaps.
    this.#painter.canvas.style.visibility = mosaic ? "hidden" : "";
    this.listener.onMosaic();
  }
}
