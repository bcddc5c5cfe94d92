import { clamp } from "../client/geometry.js";

/** The pixels from a list's edge within which a drag scrolls it, and by how many for each move. */
const [EDGE, SCROLL] = [32, 12];

/** Lets an item of a list be moved by its handle: with a mouse or a finger, or with the arrow keys, Home and End. */
export function makeSortable(item: HTMLElement, handle: HTMLElement, moveTo: (index: number) => void): void {
  const items = (): Element[] => [...(item.parentElement?.children ?? [])];
  const move = (index: number): void => {
    const to = clamp(index, 0, items().length - 1);
    if (to !== items().indexOf(item)) moveTo(to);
  };

  handle.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1, Home: -Infinity, End: Infinity }[event.key];
    if (!step) return;
    event.preventDefault();
    move(items().indexOf(item) + step);
    handle.focus();
  };

  // The item leaves the page for a moment each time that it moves, which would end a capture of the pointer.
  handle.onpointerdown = ({ pointerId, button }) => {
    if (button !== 0) return;
    const drag = new AbortController();
    const follow = (event: PointerEvent): void => {
      if (event.pointerId !== pointerId) return;
      const panel = item.closest(".panel");
      const { top = -Infinity, bottom = Infinity } = panel?.getBoundingClientRect() ?? {};
      panel?.scrollBy(0, event.clientY < top + EDGE ? -SCROLL : event.clientY > bottom - EDGE ? SCROLL : 0);
      const [all, own] = [items(), items().indexOf(item)];
      const isPassed = (other: Element, nth: number): boolean => {
        const box = other.getBoundingClientRect();
        // An item is passed as soon as the pointer is on it, unless it is so tall that it would be passed back at once.
        const lead = Math.min(box.height, handle.offsetHeight) * 0.75;
        return nth < own ? event.clientY > box.top + lead : nth > own && event.clientY > box.bottom - lead;
      };
      move(all.filter(isPassed).length);
    };
    const end = (): void => {
      drag.abort();
      item.classList.remove("dragged");
    };
    item.classList.add("dragged");
    addEventListener("pointermove", follow, drag);
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, end, drag);
  };
}
