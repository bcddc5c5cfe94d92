import type { Box } from "./layout.js";

const CELL = 64;

/** The parts of the window that labels have taken. */
export class Room {
  readonly #cells = new Map<number, Box[]>();

  /** Whether the boxes touch none that is taken, or reach into one by less than `slack` pixels. */
  isFree(boxes: readonly Box[], slack = 0): boolean {
    const overlap = (a: Box, b: Box): boolean =>
      Math.abs(a.x - b.x) + slack < a.halfWidth + b.halfWidth &&
      Math.abs(a.y - b.y) + slack < a.halfHeight + b.halfHeight;
    return !boxes.some((box) =>
      cellsOf(box).some((cell) => this.#cells.get(cell)?.some((taken) => overlap(box, taken))),
    );
  }

  take(boxes: readonly Box[]): void {
    for (const box of boxes) {
      for (const cell of cellsOf(box)) append(this.#cells, cell, box);
    }
  }
}

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

function cellsOf({ x, y, halfWidth, halfHeight }: Box): number[] {
  const cells = [];
  for (let row = Math.floor((y - halfHeight) / CELL); row * CELL <= y + halfHeight; row++) {
    for (let column = Math.floor((x - halfWidth) / CELL); column * CELL <= x + halfWidth; column++) {
      cells.push(row * 4096 + column);
    }
  }
  return cells;
}
