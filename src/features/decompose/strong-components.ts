import { indexBy } from './annotated-hunk.ts';

/** Adds to `order` what `start` leads to and is not yet seen, each node after all that it leads to. */
function walk<Node>(start: Node, next: (node: Node) => Iterable<Node>, seen: Set<Node>, order: Node[]): void {
  if (seen.has(start)) return;
  seen.add(start);
  // A branch can have more hunks than the call stack has room for.
  const stack = [{ node: start, rest: next(start)[Symbol.iterator]() }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const { done, value: node } = top.rest.next();
    if (done) {
      order.push(top.node);
      stack.pop();
    } else if (!seen.has(node)) {
      seen.add(node);
      stack.push({ node, rest: next(node)[Symbol.iterator]() });
    }
  }
}

/** The sets of nodes that need each other, each after those that it needs (Kosaraju's algorithm). */
export function strongComponents<Node>(nodes: Node[], needs: (node: Node) => Iterable<Node>): Node[][] {
  const neededBy = indexBy(nodes, needs);
  const finished: Node[] = [];
  const visited = new Set<Node>();
  for (const node of nodes) walk(node, (each) => neededBy.get(each) ?? [], visited, finished);
  const placed = new Set<Node>();
  return finished.reverse().flatMap((node) => {
    const component: Node[] = [];
    walk(node, needs, placed, component);
    return component.length > 0 ? [component] : [];
  });
}
