import { notify } from "./notice.js";

const CONFIRMED_MILLISECONDS = 1500;

/** Has a button copy some text. Where the page has no clipboard, the text is selected in a field. */
export function copies(
  button: HTMLElement,
  field: HTMLInputElement | HTMLTextAreaElement,
  text: () => string,
): void {
  const label = button.textContent;
  const copy = async (): Promise<void> => {
    field.value = text();
    try {
      // Browsers give the clipboard only to pages from HTTPS or from the machine itself.
      await navigator.clipboard.writeText(field.value);
    } catch (cause) {
      field.hidden = false;
      field.select();
      throw new Error("The text is selected. Copy it with the keyboard or the menu.", { cause });
    }
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = label), CONFIRMED_MILLISECONDS);
  };
  button.onclick = () => copy().catch(notify);
}
