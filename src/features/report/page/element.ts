export type ElementChild = Node | string | false | null | undefined;

/** `element('p.note', 'text')`. A string always becomes text: nothing on the page is ever parsed as markup. */
export function element(selector: string, ...children: ElementChild[]): HTMLElement {
  const [tag, ...classes] = selector.split('.');
  const node = document.createElement(tag || 'div');
  if (classes.length > 0) node.className = classes.join(' ');
  for (const child of children) if (child) node.append(child);
  return node;
}

export function withAttributes<Target extends HTMLElement>(node: Target, attributes: Record<string, string>): Target {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}
