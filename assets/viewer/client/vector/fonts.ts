import { fetchOk, type Server } from "../server.js";

/** Each font's family by its URL, once it has loaded. A page's fonts are shared by all its maps. */
const families = new Map<string, Promise<string>>();

/** The CSS families for a font stack: the server's font, and the system's for the scripts that it lacks. */
export function familyOf(server: Server, stack: string, onError: (error: unknown) => void): Promise<string> {
  const url = server.url(`fonts/${encodeURIComponent(stack)}.ttf`);
  const load = async (name: string): Promise<string> => {
    try {
      document.fonts.add(await new FontFace(name, await (await fetchOk(url)).arrayBuffer()).load());
    } catch (error) {
      onError(error);
    }
    return `${name}, sans-serif`;
  };
  let family = families.get(url);
  if (!family) families.set(url, (family = load(`mps-${families.size}`)));
  return family;
}
