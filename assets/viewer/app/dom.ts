/** The page's element with an id. */
export function byId(id: string): HTMLElement;
export function byId<Kind extends Element>(id: string, kind: new () => Kind): Kind;
export function byId(id: string, kind: new () => Element = HTMLElement): Element {
  const element = document.getElementById(id);
  if (element instanceof kind) return element;
  throw new Error(`The page has no ${kind.name} with the id ${id}.`);
}

/** A new element. Strings become text and never markup, so a layer's title cannot add to the page. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function makeSvg(
  tag: string,
  attributes: Record<string, string | number> = {},
  ...children: Node[]
): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** Fills a description list with terms and their values. */
export function fillList(list: HTMLElement, rows: (readonly [string, string])[]): void {
  list.replaceChildren(...rows.flatMap(([term, value]) => [make("dt", {}, term), make("dd", {}, value)]));
}

/** A picture of the page's set of icons. */
export function makeIcon(name: string): SVGElement {
  return makeSvg("svg", {}, makeSvg("use", { href: `#icon-${name}` }));
}

export function iconButton(icon: string, ariaLabel: string): HTMLButtonElement {
  return make("button", { className: "icon", ariaLabel }, makeIcon(icon));
}

/** Gives an element some children. One that is in its place already stays there, and so keeps the focus or a drag. */
export function setChildren(parent: HTMLElement, children: readonly HTMLElement[]): void {
  for (const child of [...parent.children]) if (!children.includes(child as HTMLElement)) child.remove();
  children.forEach((child, nth) => {
    if (parent.children[nth] !== child) parent.insertBefore(child, parent.children[nth] ?? null);
  });
}
