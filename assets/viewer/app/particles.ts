// Particles that drift with the topmost wind that is shown. For a user who asks for reduced motion, they stand still.

import type { MpsMap, Point } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { versionedOf } from "../client/query.js";
import { sizeTo, windowCanvas } from "../client/render/painter.js";
import { notify } from "./notice.js";
import { type ShownLayer, valuesOf } from "./series.js";
import type { Settings } from "./settings.js";
import { WindLattice } from "./wind-lattice.js";

/** The square pixels for each particle, and the most particles. */
const ROOM = 900;
const MOST = 2500;
/** The steps in a particle's life and in its trail, and the steps a second. */
const [LIFE, TRAIL, RATE] = [48, 9, 20];
/** The pixels of a step at a high speed. */
const STRIDE = 3.5;
/** A blue that shows on the colours of the speed, on imagery and on a pale map. */
const COLOUR = "#1668ff";

/** A particle's whole way, and the step at which it set out. */
interface Particle {
  path: Point[];
  born: number;
}

export class Particles {
  readonly #canvas = windowCanvas("mps-particles");
  readonly #stillness = matchMedia("(prefers-reduced-motion: reduce)");
  readonly #fetch = persistent(() => this.#fetchLattice(), notify);
  /** The layers that the user has turned them off for. */
  readonly #without = new Set<string>();
  /** Counts the changes of the view and of the wind, so that an answer for an earlier one is dropped. */
  #version = 0;
  #subject = "";
  #lattice: WindLattice | null = null;
  #particles: Particle[] = [];
  #frame = 0;

  constructor(
    private readonly map: MpsMap,
    private readonly settings: Settings,
  ) {
    map.on("move", () => this.#clear());
    map.on("rest", this.#fetch);
    settings.onChange(() => this.#update());
    this.#stillness.onchange = () => this.#animate(performance.now());
  }

  isOn(layer: string): boolean {
    return !this.#without.has(layer);
  }

  turn(layer: string, isOn: boolean): void {
    if (isOn) this.#without.delete(layer);
    else this.#without.add(layer);
    this.#update();
  }

  get #layer(): ShownLayer | null {
    const wind = this.settings.shown.findLast(({ name, info }) => info.symbols && this.isOn(name));
    // A static site has no vectors.
    return wind && !document.documentElement.hasAttribute("data-site")
      ? valuesOf(this.settings, wind.info)
      : null;
  }

  #update(): void {
    const layer = this.#layer;
    const subject = layer ? JSON.stringify([layer.name, versionedOf([layer])]) : "";
    if (subject === this.#subject) return;
    this.#subject = subject;
    this.#clear();
    this.#fetch();
  }

  #clear(): void {
    [this.#version, this.#lattice] = [this.#version + 1, null];
    cancelAnimationFrame(this.#frame);
    this.#canvas.remove();
  }

  async #fetchLattice(): Promise<void> {
    const [layer, version, { map }] = [this.#layer, this.#version, this];
    if (!layer || this.#lattice) return;
    const { name, slice, look } = layer;
    const lattice = await WindLattice.of(map, (places) => map.server.winds(name, places, slice, look));
    if (version !== this.#version || lattice.highSpeed === 0) return;
    const [count, now] = [Math.min((lattice.size.x * lattice.size.y) / ROOM, MOST), performance.now()];
    this.#lattice = lattice;
    this.#particles = Array.from({ length: count }, () => born(lattice, stepAt(now) - Math.random() * LIFE));
    sizeTo(this.#canvas, { width: lattice.size.x, height: lattice.size.y });
    map.host.element.append(this.#canvas);
    this.#animate(now);
  }

  #animate(time: number): void {
    const [lattice, pen, step] = [this.#lattice, this.#canvas.getContext("2d"), stepAt(time)];
    cancelAnimationFrame(this.#frame);
    if (!lattice || !pen) return;
    // A page that has been hidden must not start all its particles at once.
    const renewed = (old: Particle): Particle =>
      step - old.born < LIFE + TRAIL ? old : born(lattice, step - ((step - old.born) % (LIFE + TRAIL)));
    this.#particles = this.#particles.map(renewed);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, lattice.size.x, lattice.size.y);
    // The head is stronger than the tail, so a particle that stands still shows its way too.
    for (const [steps, globalAlpha, lineWidth] of [
      [TRAIL, 0.45, 1],
      [TRAIL / 3, 0.9, 1.6],
    ] as const) {
      pen.beginPath();
      for (const { path, born } of this.#particles) trace(pen, path, step - born - steps, step - born);
      Object.assign(pen, { strokeStyle: COLOUR, globalAlpha, lineWidth }).stroke();
    }
    if (!this.#stillness.matches) this.#frame = requestAnimationFrame((next) => this.#animate(next));
  }
}

function stepAt(milliseconds: number): number {
  return (milliseconds * RATE) / 1000;
}

/** A particle that sets out from anywhere in the window. */
function born(lattice: WindLattice, step: number): Particle {
  const stride = STRIDE / lattice.highSpeed;
  const moved = (from: Point, by: Point | null, share: number): Point | null =>
    by && { x: from.x + by.x * stride * share, y: from.y + by.y * stride * share };
  const path = [];
  let at: Point | null = { x: Math.random() * lattice.size.x, y: Math.random() * lattice.size.y };
  while (at && path.length <= LIFE) {
    path.push(at);
    const middle = moved(at, lattice.at(at), 0.5);
    at = middle && moved(at, lattice.at(middle), 1);
  }
  return { path, born: step };
}

/** Adds the part of a path between two steps, which need not be whole. */
function trace(pen: CanvasRenderingContext2D, path: readonly Point[], from: number, to: number): void {
  const [start, end] = [Math.max(from, 0), Math.min(to, path.length - 1)];
  const lineTo = (step: number): void => {
    const [a, b, share] = [path[Math.floor(step)], path[Math.ceil(step)], step % 1];
    if (a && b)
      pen[step === start ? "moveTo" : "lineTo"](a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share);
  };
  if (start >= end) return;
  for (let step = start; step < end; step = Math.floor(step) + 2) lineTo(step);
  lineTo(end);
}
