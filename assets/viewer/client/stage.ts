import type { Camera } from "./camera.js";
import { hasRunOut } from "./fallback.js";
import { latest } from "./latest.js";
import { Mosaic } from "./mosaic.js";
import { CanvasPainter } from "./render/canvas.js";
import { Layer } from "./render/layer.js";
import { Loader } from "./render/loader.js";
import { Mesh } from "./render/mesh.js";
import type { Painter } from "./render/painter.js";
import { sourcesOf } from "./render/sources.js";
import { WebGlPainter } from "./render/webgl.js";
import { type Run, Runs } from "./runs.js";
import { levelOf } from "./scheme.js";
import type { Server, Slice } from "./server.js";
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
  layout: Layout = "continuous";
  /** The layer that is drawn where the bottom one has run out. */
  fallback: string | null = null;
  mosaic: Mosaic | null = null;
  readonly #runs: Runs;
  readonly #loader: Loader;
  readonly #fetchMosaic: () => void;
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
    [this.#runs, this.#loader] = [new Runs(server, listener), new Loader(listener)];
    this.#fetchMosaic = latest(() => this.#replaceMosaic(), listener.onError);
    const webGl = WebGlPainter.open();
    this.#painter = webGl ?? new CanvasPainter();
    this.element.append(this.#painter.canvas);
    if (webGl) this.#outlast(webGl.canvas);
    signal.addEventListener("abort", () => {
      this.#loader.fill([]);
      this.#runs.close();
      this.#painter.close();
    });
  }

  /** The layout that can be drawn. */
  get shownLayout(): Layout {
    return this.#painter.warps || this.layout === "mosaic" ? this.layout : "single";
  }

  /** Whether the window shows all that it will. */
  get isComplete(): boolean {
    const hasTiles = this.#runs.known !== null && this.#wanted.every(({ layer }) => layer.isSettled);
    return (
      hasTiles && (this.#runs.drawing?.isComplete ?? true) && this.#mosaics.wanted === this.#mosaics.shown
    );
  }

  get labels(): Label[] {
    return this.mosaic ? [] : (this.#runs.drawing?.labels ?? []);
  }

  draw(isAtRest: boolean): void {
    const { view, owner } = this.camera;
    if (this.#mesh?.view !== view) this.#mesh = new Mesh(view);
    const [mesh, sources] = [this.#mesh, sourcesOf(view, owner)];
    const known = [...this.#wanted, ...this.#drawn].map(({ layer }) => layer);
    this.#wanted = this.#runs.of(this.#stack(view.stance), this.slices).map((run) => {
      const pictures = this.#runs.pictures(run);
      return { run, layer: known.find((own) => own.pictures.key === pictures.key) ?? new Layer(pictures) };
    });
    const isBase = (run: Run, height: number): boolean =>
      height === 0 && !run.slice && this.#runs.known?.get(run.layers[0] ?? "")?.overlay === false;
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
      this.#drawn.map(({ layer }) => layer.shown),
    );
    this.#followMosaic(isAtRest);

    const { drawing } = this.#runs;
    if (!drawing) return;
    if (!drawing.element.parentNode) this.element.append(drawing.element);
    drawing.element.style.visibility = this.mosaic ? "hidden" : "";
    drawing.label(
      view,
      this.#drawn.filter(({ run }) => run.isVector).map(({ layer }) => layer.sheets),
      isAtRest,
    );
  }

  /** The layers to draw. There are none until the server has said what kind each is. */
  #stack({ centre, zoom }: Stance): readonly string[] {
    const [{ known }, [bottom = "", ...others], { fallback }] = [this.#runs, this.layers, this];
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
    const wanted = (this.#mosaics.wanted = isMosaic ? JSON.stringify([runs, stance]) : null);
    if (wanted === this.#mosaics.shown) return;
    if (!isAtRest || !wanted) this.#showMosaic(null, null);
    else this.#fetchMosaic();
  }

  async #replaceMosaic(): Promise<void> {
    const [{ wanted, shown }, runs] = [this.#mosaics, this.#wanted.map(({ run }) => run)];
    if (wanted === shown || wanted === null) return;
    const layers = runs.flatMap(({ isVector, layers }) => (isVector ? [] : layers));
    let mosaic = null;
    try {
      mosaic = await Mosaic.fetch(
        this.server,
        layers,
        runs.findLast(({ slice }) => slice)?.slice ?? {},
        this.camera.stance,
      );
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
