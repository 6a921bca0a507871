import { createRandom, type Random } from '../../../packages/testing/src/simulator/random.ts'
import type { RemoteKind } from '../../../packages/testing/src/simulator/story.ts'
import { generateModels } from './generate-models.ts'
import { type Guess, WriteGenerator } from './generate-writes.ts'
import {
  type Fate,
  GROUPS,
  type Mishap,
  type ModelPlan,
  type OnDevice,
  type Release,
  type Step,
  type Story,
  type Trait,
  type Write,
} from './story.ts'
import { type Move, RARER_MOVES, THEMES, type Theme } from './themes.ts'

const REST_TRAITS: Partial<Record<Trait, number>> = {
  'soft deletes': 0.35,
  'changed-since filter': 0.25,
  'small pages': 0.1,
  'idempotency keys': 0.35,
  'conditional writes': 0.45,
  'empty replies': 0.1,
  'users mend': 0.6,
  'users reapply': 0.3,
}
const SERVER_TRAITS: Partial<Record<Trait, number>> = {
  'small pages': 0.15,
  'low write limit': 0.25,
  'two users': 0.45,
  'users mend': 0.6,
  'users reapply': 0.3,
}

const FATES: Record<Fate, number> = {
  'is lost': 3,
  'loses its reply': 4,
  'is held': 2,
  'has its reply held': 2,
  'gets a 500': 2,
  'is handled but gets a 502': 1,
  'is handled, and the app is killed': 1,
  'arrives while its user is in no group': 0,
  'arrives twice': 0.5,
  'fails but arrives later': 1,
}

export function generateStory(seed: number, remote: RemoteKind): Story {
  const random = createRandom(seed)
  const kind = remote === 'server' ? 'server' : 'rest'
  const weights = Object.entries(THEMES).map(([name, { weight }]) => [name, weight[kind]] as const)
  const theme = THEMES[random.weighted(Object.fromEntries(weights))] as Theme
  const chances = Object.entries(kind === 'server' ? SERVER_TRAITS : REST_TRAITS) as [
    Trait,
    number,
  ][]
  const traits = chances.flatMap(([trait, it]) =>
    random.chance(theme.traits?.[trait] ?? it) ? trait : [],
  )
  const hasReleases = theme.hasReleases ?? random.chance(0.08)
  if (hasReleases && random.chance(0.3)) traits.push('functions')
  if (hasReleases && random.chance(0.35)) traits.push('migration')
  const models = generateModels(random, { remote, traits, theme, hasReleases })
  const devices = ['A', 'B', 'C'].slice(0, Number(random.weighted({ 1: 1, 2: 7, 3: 1.5 })))
  const releases: Record<string, Release> = {}
  if (hasReleases) for (const device of devices) releases[device] = random.pick([1, 2] as const)
  const teller = new Teller(random, models, traits, devices)
  return { seed, remote, traits, models, releases, steps: teller.tell(theme, hasReleases) }
}

class Teller {
  readonly #random: Random
  readonly #traits: readonly Trait[]
  readonly #writes: WriteGenerator
  readonly #guesses = new Map<string, Guess>()
  /** Whether each record that has been synced exists. */
  readonly #onRemote = new Map<string, boolean>()
  readonly #lastSynced = new Map<string, Set<string>>()
  readonly #steps: Step[] = []
  /** Steps that end what an earlier one began, such as a hold. */
  readonly #endings: Step[] = []
  #fates: Record<Fate, number> = FATES
  #mishapRate = 0

  constructor(
    random: Random,
    models: readonly ModelPlan[],
    traits: readonly Trait[],
    devices: readonly string[],
  ) {
    this.#random = random
    this.#traits = traits
    this.#writes = new WriteGenerator(random, models)
    for (const name of devices) this.#guesses.set(name, { live: new Set(), deleted: new Set() })
  }

  tell(theme: Theme, hasReleases: boolean): Step[] {
    const random = this.#random
    this.#begin()
    this.#writes.invalidity = random.pick([0, 0, 0.1, 0.25])
    this.#mishapRate = random.pick(theme.mishapRates ?? [0, 0.3, 0.5, 0.7])
    this.#fates = { ...this.#thinned(FATES, 0.5), 'loses its reply': 3, 'is lost': 1.5 }
    if (this.#traits.includes('two users')) this.#fates['arrives while its user is in no group'] = 1
    const weights: Record<Move, number> = {
      ...this.#thinned(RARER_MOVES, theme.moves ? 0.2 : 0.5),
      insert: 2.5,
      edit: 7,
      sync: 8,
      membership: this.#traits.includes('two users') && random.chance(0.6) ? 2.5 : 0,
      release: hasReleases ? 2.5 : 0,
      ...theme.moves,
    }
    const hasTabs = random.chance(0.2)
    let device = 'A'
    for (let left = 6 + random.below(14); left > 0; left--) {
      if (random.chance(0.35)) device = random.pick([...this.#guesses.keys()])
      const on: OnDevice = { device, ...(hasTabs && random.chance(0.4) && { inSecondTab: true }) }
      const isEnding = this.#endings.length > 0 && random.chance(0.3)
      if (isEnding) this.#steps.push(...this.#endings.splice(random.below(this.#endings.length), 1))
      this.#move(random.weighted(weights), on)
    }
    return this.#steps
  }

  /** Most stories start from a few records that most devices hold. */
  #begin(): void {
    const count = this.#random.below(4)
    for (let i = 0; i < count; i++) this.#move('insert', { device: 'A' })
    for (const device of count > 0 ? this.#guesses.keys() : []) {
      if (device === 'A' || this.#random.chance(0.75)) this.#sync({ device })
    }
  }

  #move(move: Move, on: OnDevice): unknown {
    const random = this.#random
    const steps = this.#steps
    const writes = this.#writes
    const guess = this.#guesses.get(on.device) as Guess
    const apart = (list: readonly Write[]): void => {
      for (const write of list) steps.push({ type: 'write', ...on, writes: [write] })
    }
    const together = (list: readonly Write[]): void => {
      if (list.length > 0) steps.push({ type: 'write', ...on, writes: list })
    }
    const either = random.chance(0.25) ? together : apart
    const count = (): Write[] => writes.edit(guess, ({ kind }) => kind.startsWith('counter'))
    const times = (limit: number, make: () => Write[]): Write[] =>
      Array.from({ length: limit }, make).flat()
    const known = [...guess.live, ...guess.deleted]
    switch (move) {
      case 'insert':
        return either(writes.insert(guess))
      case 'edit':
        return apart(writes.edit(guess))
      case 'link':
        return apart(writes.edit(guess, ({ targets }) => targets !== undefined))
      case 'delete':
        return apart(writes.delete(guess))
      case 'restore':
        return either(writes.restore(guess))
      case 'twins':
        return apart(writes.insertTwins(guess))
      case 'regroup':
        return either(writes.regroup(guess))
      case 'transfer':
        return together(times(2, count))
      case 'burst':
        for (let i = 0; i < 4; i++) together([...writes.insert(guess), ...count()])
        return
      case 'transaction':
        return together(
          times(2 + random.below(4), () => {
            return writes[random.weighted({ edit: 5, insert: 3, delete: 1, restore: 0.5 })](guess)
          }),
        )
      case 'replace': {
        const old = writes.pick(guess.live)
        return old && either([...writes.delete(guess, old), ...writes.insertLike(guess, old)])
      }
      case 'rival': {
        const everywhere = [...this.#guesses.values()].flatMap((it) => [...it.live, ...it.deleted])
        const other = writes.pick(everywhere.filter((label) => !guess.live.has(label)))
        return other && apart(writes.insertLike(guess, other))
      }
      case 'sync':
        return this.#sync(on)
      case 'discard': {
        const record = writes.pick(known)
        const [edit] = random.chance(0.25) ? writes.edit(guess) : []
        const place = edit && 'field' in edit && { record: edit.record, field: edit.field }
        return record && steps.push({ type: 'discard', ...on, record, ...place })
      }
      case 'reapply':
      case 'dismiss':
        if (random.chance(0.5)) this.#sync(on)
        return steps.push({ type: move, ...on, pick: random.below(4) })
      case 'restart':
        return steps.push({ type: 'restart', device: on.device })
      case 'copy':
        return this.#copy(on.device, guess)
      case 'outsider': {
        const isPlain = (field: { kind: string }): boolean => /text|choice/.test(field.kind)
        const doomed = random.chance(0.35) && writes.pick(guess.live)
        const [write] = doomed
          ? [{ type: 'delete', record: doomed } as const]
          : writes.edit(guess, isPlain)
        return write && steps.push({ type: 'remote-write', write })
      }
      case 'lock': {
        const record = writes.pick(known)
        if (record && random.chance(0.5)) this.#endings.push({ type: 'unlock', record })
        return record && steps.push({ type: 'lock', record })
      }
      case 'membership': {
        const who = { user: random.pick(['ann', 'bob', 'bob']), group: random.pick(GROUPS) }
        if (random.chance(0.7)) this.#endings.push({ type: 'join', ...who })
        return steps.push({ type: 'leave', ...who })
      }
      case 'release': {
        const migrates = this.#traits.includes('migration') && random.chance(0.6)
        const { device } = on
        if (migrates && random.chance(0.2)) return steps.push({ type: 'misspell', device })
        const release = migrates ? 3 : random.pick([1, 2] as const)
        return steps.push({ type: 'open', device, release })
      }
    }
  }

  #sync(on: OnDevice): void {
    const random = this.#random
    const mishaps: Mishap[] = []
    for (let rate = this.#mishapRate; random.chance(rate); rate *= 0.7) {
      const fate = random.weighted(this.#fates)
      const nth = Number(random.weighted({ 0: 6, 1: 3.5, 2: 1, 3: 0.5 }))
      if (mishaps.some((earlier) => earlier.nth === nth)) continue
      mishaps.push({ on: random.chance(0.85) ? 'write' : 'read', nth, fate })
      if (fate.endsWith('held')) this.#endings.push({ type: 'resume', ...on })
      if (fate.endsWith('later')) this.#endings.push({ type: 'stray' })
    }
    this.#steps.push({ type: 'sync', ...on, mishaps })

    const { live, deleted } = this.#guesses.get(on.device) as Guess
    const last = this.#lastSynced.get(on.device) ?? new Set()
    for (const label of live) if (!last.has(label)) this.#onRemote.set(label, true)
    for (const label of last) if (!live.has(label)) this.#onRemote.set(label, false)
    for (const [label, exists] of this.#onRemote) {
      if (exists) {
        live.add(label)
        deleted.delete(label)
      } else if (live.delete(label)) deleted.add(label)
    }
    this.#lastSynced.set(on.device, new Set(live))
  }

  #copy(device: string, { live, deleted }: Guess): void {
    const to = `${device}2`
    const keepsBoth = device.length === 1 && !this.#guesses.has(to) && this.#random.chance(0.5)
    if (keepsBoth) this.#guesses.set(to, { live: new Set(live), deleted: new Set(deleted) })
    const beforeLogin = this.#random.chance(0.5)
    this.#steps.push({ type: 'copy', device, beforeLogin, ...(keepsBoth && { to }) })
  }

  /** Each story leaves some things out altogether, so that the rest collide often. */
  #thinned<K extends string>(weights: Record<K, number>, share: number): Record<K, number> {
    const entries = Object.entries<number>(weights)
    const kept = entries.map(([key, weight]) => [key, this.#random.chance(share) ? weight : 0])
    return Object.fromEntries(kept)
  }
}
