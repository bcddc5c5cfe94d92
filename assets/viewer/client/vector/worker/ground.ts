// All of a style but its labels, painted into a tile's picture.

import { VECTOR_TILE } from "../../geometry.js";
import { offset } from "../line.js";
import type { TileJob } from "../messages.js";
import type { Icon } from "../icon.js";
import type { Values } from "../values.js";
import { pathOf, POINT, POLYGON, type Shape } from "./features.js";
import type { Rule } from "./rules.js";

const NO_FEATURE = { type: 0, id: undefined, properties: {} } as const;
const PAINTED = ["background", "fill", "fill-extrusion", "line", "circle"];

/** The copies of a shape by which its edge is blurred. */
const BLUR_STEPS = 12;

/** Draws a shape that fades in over `blur` pixels from its edge, as ever smaller copies whose opacities add up to the pen's. */
function faded(pen: OffscreenCanvasRenderingContext2D, blur: number, draw: (inset: number) => void): void {
  const [opacity, steps] = [pen.globalAlpha, blur > 0 ? BLUR_STEPS : 1];
  for (let step = 0; step < steps; step++) {
    pen.globalAlpha = opacity / (steps - opacity * step);
    draw((blur * (step + 0.5)) / steps);
  }
  pen.globalAlpha = opacity;
}

export function isPainted({ type }: Rule): boolean {
  return PAINTED.includes(type);
}

export class Ground {
  #context: OffscreenCanvasRenderingContext2D | null = null;

  constructor(
    private readonly job: TileJob,
    private readonly icons: ReadonlyMap<string, Icon>,
  ) {}

  paint(rule: Rule, shapes: readonly Shape[]): void {
    const { zoom, outline } = this.job;
    if (rule.type === "background") {
      const map = new Path2D();
      if (outline)
        map.ellipse(outline.centre.x, outline.centre.y, outline.radii.x, outline.radii.y, 0, 0, 2 * Math.PI);
      else map.rect(0, 0, VECTOR_TILE, VECTOR_TILE);
      this.#fill(map, "background", rule.at(zoom, NO_FEATURE));
    } else if (rule.type === "line") {
      for (const shape of shapes) if (shape.type !== POINT) this.#line(shape, rule.at(zoom, shape));
    } else if (rule.type === "circle") {
      for (const shape of shapes) this.#circles(shape, rule.at(zoom, shape));
    } else {
      this.#areas(rule, shapes);
    }
  }

  /** Null if nothing has been painted. */
  finish(): ImageBitmap | null {
    return this.#context?.canvas.transferToImageBitmap() ?? null;
  }

  /** The context, set to a rule's opacity and shift. A tile with nothing to paint never has one. */
  #pen(type: string, values: Values): OffscreenCanvasRenderingContext2D {
    const { density } = this.job;
    this.#context ??= new OffscreenCanvas(density * VECTOR_TILE, density * VECTOR_TILE).getContext("2d");
    if (!this.#context) throw new Error("The browser has no canvas to draw the map on.");
    const [x = 0, y = 0] = values.list<number>(`${type}-translate`);
    this.#context.setTransform(density, 0, 0, density, density * x, density * y);
    this.#context.globalAlpha = values.number(`${type}-opacity`);
    return this.#context;
  }

  /** Neighbours that look alike are filled as one, or a hairline would show between them. */
  #areas(rule: Rule, shapes: readonly Shape[]): void {
    const batches: { look: string; path: Path2D; values: Values }[] = [];
    for (const shape of shapes.filter(({ type }) => type === POLYGON)) {
      const values = rule.at(this.job.zoom, shape);
      const names = ["color", "opacity", "pattern", "outline-color"];
      const look = names.map((name) => values.text(`${rule.type}-${name}`)).join();
      if (batches.at(-1)?.look !== look) batches.push({ look, path: new Path2D(), values });
      batches.at(-1)?.path.addPath(shape.path);
    }
    for (const { path, values } of batches) this.#fill(path, rule.type, values);
  }

  #fill(path: Path2D, type: string, values: Values): void {
    const pen = this.#pen(type, values);
    pen.fillStyle = this.#ink(type, values);
    pen.fill(path);
    const outline = values.flag("fill-antialias") && values.colour("fill-outline-color");
    if (!outline) return;
    Object.assign(pen, { strokeStyle: outline, lineWidth: 0.75, lineJoin: "round" }).setLineDash([]);
    pen.stroke(path);
  }

  #line(shape: Shape, values: Values): void {
    const width = values.number("line-width");
    if (!(width > 0)) return;
    const pen = Object.assign(this.#pen("line", values), {
      strokeStyle: this.#ink("line", values),
      lineCap: values.text("line-cap"),
      lineJoin: values.text("line-join"),
      miterLimit: values.number("line-miter-limit"),
    });
    pen.setLineDash(values.list<number>("line-dasharray").map((length) => length * width));
    const [shift, gap] = [values.number("line-offset"), values.number("line-gap-width")];
    for (const side of gap > 0 ? [shift - (gap + width) / 2, shift + (gap + width) / 2] : [shift]) {
      const parts = side === 0 ? null : shape.parts.map((part) => offset(part, side));
      const path = parts ? pathOf(parts, shape.type === POLYGON) : shape.path;
      faded(pen, values.number("line-blur"), (inset) => {
        if (width > 2 * inset) Object.assign(pen, { lineWidth: width - 2 * inset }).stroke(path);
      });
    }
  }

  #circles(shape: Shape, values: Values): void {
    const [radius, rim] = [values.number("circle-radius"), values.number("circle-stroke-width")];
    const discs = (size: number): Path2D => {
      const path = new Path2D();
      for (const { x, y } of shape.parts.flat()) {
        path.moveTo(x + size, y);
        path.arc(x, y, Math.max(size, 0), 0, 2 * Math.PI);
      }
      return path;
    };
    const blur = values.number("circle-blur") * (radius + rim);
    const pen = Object.assign(this.#pen("circle", values), { fillStyle: this.#ink("circle", values) });
    faded(pen, rim > 0 ? 0 : blur, (inset) => pen.fill(discs(radius - inset)));
    if (!(rim > 0)) return;
    Object.assign(pen, {
      globalAlpha: values.number("circle-stroke-opacity"),
      strokeStyle: this.#ink("circle-stroke", values),
    }).setLineDash([]);
    faded(pen, blur, (inset) => {
      if (rim > inset)
        Object.assign(pen, { lineWidth: rim - inset }).stroke(discs(radius + (rim - inset) / 2));
    });
  }

  /** The colour, or the pattern, which is laid from the grid's origin so that tiles match. */
  #ink(type: string, values: Values): string | CanvasPattern {
    const name = values.text(`${type}-pattern`);
    if (!name) return values.colour(`${type}-color`) ?? "transparent";
    const icon = this.icons.get(name);
    const pattern = icon && this.#context?.createPattern(icon.picture(), "repeat");
    if (!icon || !pattern) return "transparent";
    const scale = icon.width / icon.picture().width;
    pattern.setTransform({
      a: scale,
      d: scale,
      e: this.job.origin.x % icon.width,
      f: this.job.origin.y % icon.height,
    });
    return pattern;
  }
}
