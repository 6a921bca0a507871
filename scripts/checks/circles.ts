/** By file: the files that it imports. */
export type ImportGraph = ReadonlyMap<string, readonly string[]>

/** Circles of imports, each as short as can be, such that every file on a circle is in one. */
export function findCircles(graph: ImportGraph): string[][] {
  const circles: string[][] = []
  const named = new Set<string>()
  for (const file of graph.keys()) {
    const circle = named.has(file) ? undefined : shortestWayBack(graph, file)
    if (!circle) continue
    circles.push(circle)
    for (const member of circle) named.add(member)
  }
  return circles
}

function shortestWayBack(graph: ImportGraph, start: string): string[] | undefined {
  // A map's loop also visits what is added during it, which makes this a search by breadth.
  const ways = new Map([[start, [start]]])
  for (const [file, way] of ways) {
    for (const next of graph.get(file) ?? []) {
      if (next === start) return [...way, start]
      if (!ways.has(next)) ways.set(next, [...way, next])
    }
  }
  return undefined
}
