/**
 * Keeps this tab's reads and commits apart, in order of arrival, so that a query of many steps
 * sees one revision. Reads run side by side.
 */
export class Gate {
  #lastCommit: Promise<unknown> = Promise.resolve()
  readonly #reads = new Set<Promise<unknown>>()

  shared<T>(read: () => Promise<T>): Promise<T> {
    const result = this.#lastCommit.then(read)
    const forget = (): boolean => this.#reads.delete(ended)
    const ended: Promise<unknown> = result.then(forget, forget)
    this.#reads.add(ended)
    return result
  }

  exclusive<T>(commit: () => Promise<T>): Promise<T> {
    const result = Promise.all([this.#lastCommit, ...this.#reads]).then(commit)
    this.#lastCommit = result.then(ignore, ignore)
    return result
  }
}

export function ignore(): void {}
