import { Affine } from "../geometry.js";
import { Aspect, Latitude } from "../latitude.js";
import { equalAreaUnits } from "../projection.js";
import { BLENDS } from "../query.js";
import { ContinuousView } from "../view/continuous.js";
import { type Mesh, STRIDE } from "./mesh.js";
import { type Composite, type Painter, sizeTo, windowCanvas } from "./painter.js";
import { Program } from "./program.js";
import { BLENDING, INTERPOLATING, NO_BLENDING, PROJECTING } from "./shaders.js";
import type { Sheet } from "./sheet.js";
import { SheetTexture } from "./texture.js";

/** The pictures for which a sheet that is not drawn keeps its texture. Those behind a layer come and go during a drag. */
const IDLE_PICTURES = 30;

/** Warps tiles from their frames into the view, with WebGL 2. */
export class WebGlPainter implements Painter {
  readonly warps = true;
  /** The one that interpolates and the one that projects, and the same for layers that blend once there is any. */
  readonly #plain: Program[];
  #blending: Program[] | null = null;
  /** A copy of what lies below a layer that blends. */
  #backdrop: WebGLTexture | null = null;
  readonly #longest: number;
  readonly #textures = new Map<Sheet, { texture: SheetTexture; idle: number }>();
  /** The cells across and down that the buffer of triangles is for. */
  #cells = "";

  private constructor(
    readonly canvas: HTMLCanvasElement,
    private readonly gl: WebGL2RenderingContext,
  ) {
    this.#plain = programs(gl, NO_BLENDING);
    this.#longest = gl.getParameter(gl.MAX_TEXTURE_SIZE) as number;
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ARRAY_BUFFER, 4 * STRIDE * 4, gl.STREAM_DRAW);
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, STRIDE, gl.FLOAT, false, 0, 0);
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    gl.enable(gl.STENCIL_TEST);
    gl.stencilOp(gl.KEEP, gl.KEEP, gl.REPLACE);
  }

  /** Null if the browser has no WebGL 2 that works. */
  static open(canvas = windowCanvas("mps-tiles")): WebGlPainter | null {
    // The picture is kept, so that a page can read or save it.
    const gl = canvas.getContext("webgl2", {
      antialias: false,
      depth: false,
      stencil: true,
      preserveDrawingBuffer: true,
    });
    try {
      return gl && new WebGlPainter(canvas, gl);
    } catch {
      return null;
    }
  }

  draw(mesh: Mesh, layers: readonly Composite[]): void {
    const { gl, canvas } = this;
    sizeTo(canvas, mesh.view.stance);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.STENCIL_BUFFER_BIT);
    layers.forEach((layer, height) => {
      if (layer.blend !== "normal") this.#copyBackdrop();
      // A pixel that one of a layer's sheets has drawn is closed to the others.
      gl.stencilFunc(gl.NOTEQUAL, (height % 255) + 1, 0xff);
      for (const sheet of layer.sheets) this.#drawSheet(mesh, sheet, layer);
    });
    for (const [sheet, held] of this.#textures) {
      if (++held.idle > IDLE_PICTURES && this.#textures.delete(sheet)) held.texture.close();
    }
  }

  close(): void {
    this.canvas.remove();
    if (!this.gl.isContextLost()) this.gl.getExtension("WEBGL_lose_context")?.loseContext();
  }

  #copyBackdrop(): void {
    const { gl } = this;
    gl.activeTexture(gl.TEXTURE2);
    gl.bindTexture(gl.TEXTURE_2D, (this.#backdrop ??= gl.createTexture()));
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.copyTexImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight, 0);
    gl.activeTexture(gl.TEXTURE0);
  }

  #drawSheet(mesh: Mesh, sheet: Sheet, { opacity, blend }: Composite): void {
    const [{ gl }, { view }, { corner, size }] = [this, mesh, sheet];
    const texture = this.#textures.get(sheet)?.texture ?? new SheetTexture(gl, this.#longest);
    this.#textures.set(sheet, { texture, idle: 0 });
    if (!texture.bind(sheet)) return;
    const isExact = mesh.isExact && view instanceof ContinuousView && sheet.source.frame.level === 2;
    const both = blend === "normal" ? this.#plain : (this.#blending ??= programs(gl, BLENDING));
    const [program, first] = [both[Number(isExact)]?.use(), texture.slotOf(corner)];
    if (!program) return;
    gl.uniform1f(program.at("opacity"), opacity);
    gl.uniform1i(program.at("blend"), BLENDS.indexOf(blend));
    gl.uniform2f(program.at("size"), size.x, size.y);
    gl.uniform2f(program.at("firstSlot"), first.x, first.y);
    gl.uniform2f(program.at("slots"), texture.slots.x, texture.slots.y);
    // Counted from the sheet's own corner, columns and rows are small enough for 32 bits at any zoom.
    const toTiles = sheet.toTiles.and(Affine.shift(-corner.x, -corner.y));
    if (isExact) this.#project(program, view, sheet, toTiles);
    else this.#interpolate(program, mesh, sheet, toTiles);
  }

  #project(program: Program, view: ContinuousView, { source }: Sheet, toTiles: Affine): void {
    const [{ gl }, { width, height }, { centre }] = [this, view.stance, source.frame];
    const unit = equalAreaUnits(centre);
    gl.uniformMatrix3x2fv(program.at("toAzimuthal"), false, [
      ...Affine.scale(width, height).and(view.toAzimuthal).matrix,
    ]);
    gl.uniformMatrix3x2fv(program.at("toTiles"), false, [
      ...Affine.scale(unit.x, unit.y).and(toTiles).matrix,
    ]);
    gl.uniformMatrix3fv(program.at("viewAxes"), false, view.aspect.axes);
    gl.uniformMatrix3fv(program.at("sourceAxes"), false, new Aspect(centre, Latitude.AUTHALIC).axes);
    gl.uniform1f(program.at("factor"), view.factor);
    gl.uniform1f(program.at("conformity"), view.conformity);
    gl.uniform1f(program.at("limit"), source.limit);
    gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
  }

  #interpolate(program: Program, mesh: Mesh, { source }: Sheet, toTiles: Affine): void {
    const [{ gl }, { columns, rows }, nodes] = [this, mesh, mesh.nodes(source)];
    if (!nodes) return;
    const [[across, , , down, left, top], data] = [toTiles.matrix, new Float32Array(nodes.length)];
    for (let at = 0; at < nodes.length; at += STRIDE) {
      data[at] = (nodes[at] ?? 0) * across + left;
      data[at + 1] = (nodes[at + 1] ?? 0) * down + top;
      data[at + 2] = nodes[at + 2] ?? 0;
    }
    gl.bufferData(gl.ARRAY_BUFFER, data, gl.STREAM_DRAW);
    if (this.#cells !== `${columns} ${rows}`)
      gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, triangles(columns, rows), gl.STATIC_DRAW);
    this.#cells = `${columns} ${rows}`;
    gl.uniform2i(program.at("cells"), columns, rows);
    gl.drawElements(gl.TRIANGLES, 6 * columns * rows, gl.UNSIGNED_INT, 0);
  }
}

function programs(gl: WebGL2RenderingContext, blending: string): Program[] {
  return [INTERPOLATING, PROJECTING].map(
    ({ vertex, fragment }) => new Program(gl, vertex, fragment(blending)),
  );
}

/** The nodes of the two triangles in each cell of a mesh. */
function triangles(columns: number, rows: number): Uint32Array {
  const nodes = new Uint32Array(6 * columns * rows);
  const below = columns + 1;
  for (let row = 0, at = 0; row < rows; row++) {
    for (let node = row * below; node < row * below + columns; node++, at += 6) {
      nodes[at] = node;
      nodes[at + 1] = nodes[at + 3] = node + 1;
      nodes[at + 2] = nodes[at + 4] = node + below;
      nodes[at + 5] = node + below + 1;
    }
  }
  return nodes;
}
