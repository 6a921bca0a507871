import type { Random } from '../../../packages/testing/src/simulator/random.ts'
import {
  DEFAULT,
  type FieldPlan,
  GROUPS,
  INVALID,
  type ModelPlan,
  modelOf,
  NEW_CHOICE,
  TWIN,
  type Value,
  type Write,
} from './story.ts'

/** A rough idea of what a device shows, so that most writes apply. Those that do not are skipped. */
export interface Guess {
  readonly live: Set<string>
  readonly deleted: Set<string>
}

type Insert = Extract<Write, { type: 'insert' }>

/** Each amount is another power of ten, so that a total tells how often each one counted. */
const MOST_AMOUNTS = 14

/** Makes writes. No text is written twice, so a value tells which write it came from. */
export class WriteGenerator {
  /** How often a text is one that the remote refuses. */
  invalidity = 0
  readonly #random: Random
  readonly #models: readonly ModelPlan[]
  readonly #inserts = new Map<string, Insert>()
  readonly #amounts = new Map<string, number>()
  readonly #elements = new Map<string, string[]>()
  #recent: string[] = []
  #lastField = ''
  #serial = 0

  constructor(random: Random, models: readonly ModelPlan[]) {
    this.#random = random
    this.#models = models
  }

  /** Favours the records that were written last, so that writes collide. */
  pick(labels: Iterable<string>): string | undefined {
    const all = [...labels]
    const recent = this.#recent.find((label) => all.includes(label) && this.#random.chance(0.55))
    return all.length === 0 ? undefined : this.#touch(recent ?? this.#random.pick(all))
  }

  insert(guess: Guess, model: ModelPlan = this.#random.pick(this.#models)): Insert[] {
    const values: Record<string, Value> = {}
    const writes: Insert[] = []
    for (const field of model.fields.filter(({ kind, isKey }) => kind === 'ref' || isKey)) {
      if (field.presence && this.#random.chance(0.5)) continue
      let value = field.targets ? this.#target(guess, field) : this.#random.pick(['mon', 'tue'])
      if (!value && !field.presence) {
        writes.push(...this.insert(guess, this.#model(field.targets?.[0] as string)))
        value = writes.at(-1)?.record
      }
      if (value) values[field.name] = value
    }
    return [...writes, this.#fill(guess, this.#labelFor(model, values), values)]
  }

  /** Another record in the place of `record`: under its key if it has one, with its unique value. */
  insertLike(guess: Guess, record: string): Insert[] {
    const model = this.#model(record)
    const earlier = this.#inserts.get(record)?.values ?? {}
    const names = model.fields.filter((it) => it.isKey || it.kind === 'ref' || it.kind === 'unique')
    const values: Record<string, Value> = {}
    for (const { name } of names) if (earlier[name]) values[name] = earlier[name]
    const label = model.ids === 'chosen' ? record : this.#labelFor(model, values)
    return [this.#fill(guess, label, values)]
  }

  /** Two new records that differ only in that one leaves an optional field empty. */
  insertTwins(guess: Guess): Insert[] {
    const writes = this.insert(guess)
    const last = writes.at(-1) as Insert
    if (this.#model(last.record).ids !== 'assigned' || last.values.slug) return writes
    const twin = { ...last, record: last.record + TWIN }
    this.#amounts.set(twin.record, this.#amounts.get(last.record) ?? 0)
    guess.live.add(twin.record)
    return [...writes, twin]
  }

  edit(guess: Guess, wanted?: (field: FieldPlan) => boolean): Write[] {
    const fieldsOf = (label: string): FieldPlan[] =>
      this.#model(label).fields.filter((field) => !field.isKey && (wanted?.(field) ?? true))
    const record = this.pick([...guess.live].filter((label) => fieldsOf(label).length > 0))
    if (!record) return []
    const random = this.#random
    const again =
      random.chance(0.5) && fieldsOf(record).find(({ name }) => name === this.#lastField)
    const plan = again || random.pick(fieldsOf(record))
    this.#lastField = plan.name
    const place = { record, field: plan.name }
    const key = random.pick(['a', 'b'])
    switch (plan.kind) {
      case 'counter':
        return [{ type: 'add', ...place, amount: this.#amount(record) }]
      case 'counters':
        return [{ type: 'add', ...place, key, amount: this.#amount(record) }]
      case 'map':
        return [{ type: 'set', ...place, key, value: random.chance(0.15) ? null : this.#token() }]
      case 'set':
      case 'refs':
      case 'groups': {
        const held = this.#elements.get(`${record}.${plan.name}`) ?? []
        const removes = held.length > 0 && random.chance(0.45)
        const element = removes ? random.pick(held) : this.#element(guess, record, plan)
        return element ? [{ type: removes ? 'exclude' : 'include', ...place, element }] : []
      }
      default: {
        const clears = plan.presence === 'optional' && random.chance(0.25)
        const value = clears ? null : this.#scalar(guess, plan)
        return value === undefined ? [] : [{ type: 'set', ...place, value }]
      }
    }
  }

  delete(guess: Guess, record: string | undefined = this.pick(guess.live)): Write[] {
    if (!record) return []
    for (const label of [record, ...this.#childrenOf(guess, record, 'cascade')]) {
      guess.live.delete(label)
      guess.deleted.add(label)
    }
    return [{ type: 'delete', record }]
  }

  /** Half of the time, what went with the record comes back too. */
  restore(guess: Guess): Write[] {
    const record = this.pick(guess.deleted)
    if (!record) return []
    const gone = { live: guess.deleted, deleted: guess.live }
    const children = this.#random.chance(0.5) ? this.#childrenOf(gone, record, 'cascade') : []
    return [record, ...children].map((label) => {
      guess.deleted.delete(label)
      guess.live.add(label)
      return { type: 'restore', record: label }
    })
  }

  /** Moves what refers to a record to a new one, and deletes the emptied record. */
  regroup(guess: Guess): Write[] {
    const old = this.pick([...guess.live].filter((it) => this.#childrenOf(guess, it).length > 0))
    if (!old) return []
    const children = this.#childrenOf(guess, old)
    const inserts = this.insert(guess, this.#model(old))
    const value = (inserts.at(-1) as Insert).record
    const moves = children.flatMap((record) => {
      const { values } = this.#inserts.get(record) as Insert
      const fields = Object.keys(values).filter((field) => values[field] === old)
      return fields.map((field): Write => ({ type: 'set', record, field, value }))
    })
    guess.live.delete(old)
    guess.deleted.add(old)
    return [...inserts, ...moves, { type: 'delete', record: old }]
  }

  #fill(guess: Guess, record: string, given: Record<string, Value>): Insert {
    const values = { ...given }
    for (const field of this.#model(record).fields) {
      const { name, kind, presence } = field
      if (name in values || kind === 'ref') continue
      const chance = kind === 'text' && !presence ? 1 : kind === 'groups' ? 0.7 : 0.5
      if (!this.#random.chance(chance)) continue
      if (kind === 'counter') values[name] = this.#amount(record)
      else if (kind === 'counters') values[name] = { a: this.#amount(record) }
      else if (kind === 'map') values[name] = { a: this.#token() }
      else if (kind === 'set' || kind === 'refs' || kind === 'groups') {
        const element = this.#element(guess, record, field)
        if (element) values[name] = [element]
      } else values[name] = this.#scalar(guess, field) as string
    }
    const insert: Insert = { type: 'insert', record, values }
    this.#inserts.set(record, insert)
    guess.deleted.delete(record)
    guess.live.add(this.#touch(record))
    return insert
  }

  #labelFor({ name, ids, fields }: ModelPlan, values: Record<string, Value>): string {
    const stem = name.slice(0, -1)
    if (ids === 'chosen') return `${stem}-${this.#random.pick(['x', 'y', 'z'])}`
    if (ids !== 'composite') return `${stem}${++this.#serial}`
    return `${stem}(${fields.filter((field) => field.isKey).map((field) => values[field.name])})`
  }

  #scalar(guess: Guess, field: FieldPlan): string | undefined {
    const random = this.#random
    if (field.kind === 'ref') return this.#target(guess, field)
    if (field.kind === 'choice') return random.pick([DEFAULT, 'done', NEW_CHOICE, NEW_CHOICE])
    if (field.kind === 'unique') return random.pick(['u1', 'u2', 'u3', 'u4'])
    return random.chance(this.invalidity) ? `${INVALID}${++this.#serial}` : this.#token()
  }

  #element(guess: Guess, record: string, field: FieldPlan): string | undefined {
    const place = `${record}.${field.name}`
    const element =
      field.kind === 'refs'
        ? this.#target(guess, field)
        : field.kind === 'groups'
          ? this.#random.pick(GROUPS)
          : this.#token()
    if (element) this.#elements.set(place, [...(this.#elements.get(place) ?? []), element])
    return element
  }

  #target(guess: Guess, { targets }: FieldPlan): string | undefined {
    return this.pick([...guess.live].filter((label) => targets?.includes(modelOf(label))))
  }

  #childrenOf(guess: Guess, record: string, onDelete?: 'cascade'): string[] {
    return [...guess.live].filter((label) =>
      this.#model(label).fields.some(
        (field) =>
          (onDelete ? field.onDelete === onDelete : !field.isKey) &&
          this.#inserts.get(label)?.values[field.name] === record,
      ),
    )
  }

  #amount(record: string): number {
    const used = this.#amounts.get(record) ?? 0
    this.#amounts.set(record, used + 1)
    return used < MOST_AMOUNTS ? 10 ** used : 0
  }

  #token(): string {
    return `v${++this.#serial}`
  }

  #touch(label: string): string {
    this.#recent = [label, ...this.#recent.filter((other) => other !== label)].slice(0, 3)
    return label
  }

  #model(nameOrLabel: string): ModelPlan {
    const names = [nameOrLabel, modelOf(nameOrLabel)]
    return this.#models.find(({ name }) => names.includes(name)) as ModelPlan
  }
}
