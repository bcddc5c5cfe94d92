import { Affine } from "./geometry.js";

const FADE_MILLISECONDS = 220;

/** A finished picture that lies on the camera's table, and so moves with the map. */
export class Still {
  constructor(
    readonly element: HTMLElement,
    /** From the picture's own pixels to the table. */
    readonly toTable: Affine,
  ) {
    Object.assign(element.style, {
      position: "absolute",
      left: 0,
      top: 0,
      maxWidth: "none",
      transformOrigin: "0 0",
    });
  }

  /** A copy of a canvas, as it stands in the window. */
  static copying(canvas: HTMLCanvasElement, pixelsToTable: Affine): Still {
    const copy = canvas.cloneNode() as HTMLCanvasElement;
    copy.getContext("2d")?.drawImage(canvas, 0, 0);
    const { a, b, c, d, e, f } = new DOMMatrix(canvas.style.transform);
    return new Still(copy, new Affine([a, b, c, d, e, f]).and(pixelsToTable));
  }

  follow(tableToPixels: Affine): void {
    this.element.style.transform = `matrix(${this.toTable.and(tableToPixels).matrix.join()})`;
  }

  /** Fades the picture out, and takes it off the page. */
  async fade(): Promise<void> {
    await this.element.animate({ opacity: 0 }, { duration: FADE_MILLISECONDS, easing: "ease-out" }).finished;
    this.element.remove();
  }
}

/** The pictures of earlier frames. They cover the new frame until all its tiles are in. */
export class Pile {
  static readonly #MOST = 4;
  readonly element = document.createElement("div");
  /** Each frame's pictures, oldest first. */
  #waiting: Still[][] = [];
  readonly #fading = new Set<Still>();

  get isEmpty(): boolean {
    return this.#waiting.length + this.#fading.size === 0;
  }

  /** Whether a picture has yet to start fading. */
  get isCovering(): boolean {
    return this.#waiting.length > 0;
  }

  /** Adds the pictures of one frame, bottom first. */
  add(stills: Still[]): void {
    if (stills.length === 0) return;
    // An older picture is the more likely to be whole, so it stays on top.
    this.element.prepend(...stills.map(({ element }) => element));
    if (this.#waiting.push(stills) <= Pile.#MOST) return;
    for (const { element } of this.#waiting.shift() ?? []) element.remove();
  }

  follow(tableToPixels: Affine): void {
    for (const still of [...this.#waiting.flat(), ...this.#fading]) still.follow(tableToPixels);
  }

  /** Fades out all that is waiting, and calls back as each has gone. */
  release(onGone: () => void): void {
    for (const still of this.#waiting.splice(0).flat()) {
      this.#fading.add(still);
      void still.fade().then(() => {
        this.#fading.delete(still);
        onGone();
      });
    }
  }
}
