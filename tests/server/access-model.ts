import { idOf, modelOf } from './team.ts'

interface Entry {
  readonly owner: string
  values: Record<string, unknown>
  deleted: boolean
  /** It went with its parent. */
  cascaded?: boolean
}

export interface User {
  readonly id: string
  groups: string[]
}

/** By model: the field that names the parent, and the parent's model. */
export const PARENTS = {
  projects: ['parent', 'projects'],
  tasks: ['project', 'projects'],
  comments: ['task', 'tasks'],
}

/** What docs/teams.md says of access and cascades, in the plainest code. Records are "model/id". */
export class AccessModel {
  readonly records = new Map<string, Entry>()

  levelOf(user: User, name: string | undefined): 'write' | 'read' | undefined {
    const record = this.records.get(name)
    if (!record) return undefined
    const parent = this.parentOf(name)
    const above = parent ? this.levelOf(user, parent) : record.owner === user.id && 'write'
    const isIn = (groups = []) => groups.some((group) => user.groups.includes(group))
    if (above === 'write' || isIn(record.values.editors)) return 'write'
    return above || isIn(record.values.viewers) ? 'read' : undefined
  }

  /** What the user's device must hold. */
  viewOf(user: User): Record<string, unknown> {
    const live = [...this.records].filter(
      ([name, { deleted }]) => !deleted && this.levelOf(user, name),
    )
    return Object.fromEntries(
      live.map(([name, { values }]) => [
        name,
        { values, readOnly: this.levelOf(user, name) === 'read' || undefined },
      ]),
    )
  }

  parentOf(name: string, values = this.records.get(name).values): string | undefined {
    const [field, model] = PARENTS[modelOf(name)]
    return values[field] ? `${model}/${values[field]}` : undefined
  }

  /** Each of these says whether the write is allowed, and if so makes it. */
  create(user: User, name: string, values): boolean {
    const parent = this.parentOf(name, values)
    if (parent && !this.#mayAddTo(user, parent)) return false
    this.records.set(name, { owner: user.id, values, deleted: false })
    return true
  }

  update(user: User, name: string, changes): boolean {
    if (this.levelOf(user, name) !== 'write') return false
    const record = this.records.get(name)
    const values = { ...record.values, ...changes }
    const parent = this.parentOf(name, values)
    if (parent && parent !== this.parentOf(name)) {
      if (this.levelOf(user, parent) !== 'write') return false
      if (!record.deleted && this.records.get(parent).deleted) return false
      for (let above = parent; above; above = this.parentOf(above)) if (above === name) return false
    }
    record.values = values
    return true
  }

  delete(user: User, name: string): boolean {
    if (this.levelOf(user, name) !== 'write') return false
    const isLive = !this.records.get(name).deleted
    Object.assign(this.records.get(name), { deleted: true, cascaded: false })
    if (isLive) this.#below(name, (child) => !child.deleted, { deleted: true, cascaded: true })
    return true
  }

  restore(user: User, name: string): boolean {
    if (this.levelOf(user, name) !== 'write') return false
    if (!this.records.get(name).deleted) return true
    if (this.records.get(this.parentOf(name))?.deleted) return false
    const live = { deleted: false, cascaded: false }
    Object.assign(this.records.get(name), live)
    this.#below(name, (child) => child.cascaded, live)
    return true
  }

  idsIn(model: string): string[] {
    return [...this.records.keys()].filter((name) => modelOf(name) === model).map(idOf)
  }

  #mayAddTo(user: User, parent: string): boolean {
    return this.levelOf(user, parent) === 'write' && !this.records.get(parent).deleted
  }

  #below(parent: string, follows: (child: Entry) => boolean, change: Partial<Entry>): void {
    for (const [name, child] of this.records) {
      if (this.parentOf(name) !== parent || !follows(child)) continue
      Object.assign(child, change)
      this.#below(name, follows, change)
    }
  }
}
