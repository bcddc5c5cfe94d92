import { fetchOk } from "../requests.js";

/** Each font's family by its URL, once it has loaded. A page's fonts are shared by all its maps. */
const families = new Map<string, Promise<string>>();
let count = 0;

/** The CSS families for a font's file: that font, and the system's for the scripts that it lacks. */
export function familyOf(url: string, onError: (error: unknown) => void): Promise<string> {
  const load = async (name: string): Promise<string> => {
    // A file that does not come fails its tile, which is tried again. One that the browser refuses would never do.
    const bytes = await (await fetchOk(url)).arrayBuffer();
    await new FontFace(name, bytes).load().then((face) => document.fonts.add(face), onError);
    return `${name}, sans-serif`;
  };
  let family = families.get(url);
  if (!family) {
    families.set(url, (family = load(`mps-${count++}`)));
    family.catch(() => families.delete(url));
  }
  return family;
}
