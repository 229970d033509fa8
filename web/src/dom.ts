// Makes and finds elements. Text only ever becomes a text node.

export type Child = Node | string | null | undefined | false;

/** Takes a tag with its classes, such as `pre.report`. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  selector: Tag | `${Tag}.${string}`,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag as Tag);
  made.classList.add(...classes);
  fill(made, ...children);
  return made;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

/** `label` names a button whose text is only a symbol. */
export function button(text: string, onClick: () => void, label?: string): HTMLButtonElement {
  const made = element("button", text);
  made.type = "button";
  made.onclick = onClick;
  if (label) made.ariaLabel = made.title = label;
  return made;
}

export function find<T extends Element>(selector: string, type: new () => T): T {
  const found = document.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}
