import type { Http } from '@fieldwise/client'
import {
  DEVELOPMENT,
  type FieldInfo,
  FieldwiseError,
  type ModelInfo,
  zoneOffset,
} from '@fieldwise/core'
import { createHabits, type Habits } from '../formats/habits.ts'
import { type StampOptions, TimeColumn } from '../formats/time-column.ts'
import type { Dialect, ResourceInfo, Row } from './dialect.ts'
import type { FieldOptions, ResourceOptions, RestOptions } from './options.ts'

/** One model on the API: its options resolved, and what replies have taught since. */
export interface Resource {
  readonly model: ModelInfo
  readonly options: ResourceOptions & { readonly baseUrl: string }
  dialect: Dialect
  readonly info: ResourceInfo
  readonly http: Http
  readonly columns: readonly Column[]
  readonly id: FieldOptions
  /** The API's name for the record's time of change, if `stamps` gives one. */
  readonly updatedAt: string | undefined
  readonly times: Readonly<Record<'datestamp' | 'updatedAt' | 'changedSince', TimeColumn>>
  readonly habits: Habits
  /** All of the API's resources, by model name. */
  readonly siblings: ReadonlyMap<string, Resource>
  /** Set once a URL has answered with another record. It stops all writes. */
  misrouted?: Error
  /** In place of the usual ways to find a row's id and to tell that it is deleted. */
  readId?: Column['read']
  isDeleted?: ((row: Row) => boolean) | undefined
  /** Whether a record was read or written on its own since the last pull began. */
  isTouched: boolean
  /** The ids that this device has lately deleted. */
  readonly deleted: Set<string>
}

/** One field on the API. */
export interface Column {
  readonly field: FieldInfo
  readonly name: string
  readonly stampName: string | undefined
  readonly options: FieldOptions
  /** Finds its value in a row, if that is not under `name`. */
  read?: ((row: Row) => unknown) | undefined
  /** Set on a `dateTime`. */
  time: TimeColumn | undefined
}

export function pathOf(model: ModelInfo, api: RestOptions): string {
  const own = api.resources?.[model.name]
  const naming = model.path === model.name ? (own?.dialect ?? api.dialect)?.naming : undefined
  return (own?.path ?? naming?.(model.name) ?? model.path).replace(/^\/+/, '')
}

export function createResource(
  model: ModelInfo,
  api: RestOptions,
  http: Http,
  paths: ReadonlyMap<string, string>,
  siblings: ReadonlyMap<string, Resource>,
): Resource {
  const own = api.resources?.[model.name]
  const options = { ...api, ...own, baseUrl: own?.baseUrl ?? api.baseUrl }
  const { dialect = {}, stamps = {}, fields = {}, unique = [] } = options
  const { naming = String } = dialect
  const stampOptions: StampOptions = stamps === 'none' ? {} : stamps
  const {
    updatedAt,
    timeZone,
    suffix = updatedAt || stamps === 'none' ? '' : 'Datestamp',
  } = stampOptions
  const habits = createHabits()
  const optionsOf = (name: string): FieldOptions => {
    const given = fields[name]
    return typeof given === 'string' ? { name: given } : (given ?? {})
  }

  const columns = [...model.fields.values()].map((field): Column => {
    const given = optionsOf(field.name)
    const name = given.name ?? naming(field.name)
    // The suffix is named as the end of a longer name would be: `_datestamp` in snake case.
    const stampName = given.stamp ?? (suffix && name + naming(`x${suffix}`).slice(1))
    const isTime = field.type === 'dateTime' && !given.decode
    const time = isTime ? new TimeColumn(`.${name}`, habits, { timeZone }) : undefined
    return { field, name, stampName: stampName || undefined, options: given, time }
  })
  const id = optionsOf('id')
  const references = new Map<string, string>()
  for (const { name, field } of columns) {
    const [target = '', another] = field.reference?.targets ?? []
    if (target && !another) references.set(name, paths.get(target) as string)
  }

  const resource: Resource = {
    model,
    options,
    dialect,
    info: {
      path: paths.get(model.name) as string,
      id: id.name ?? 'id',
      key: model.key.map((part) => columnOf({ columns }, part).name),
      references,
    },
    http,
    columns,
    id,
    updatedAt,
    times: {
      datestamp: new TimeColumn('datestamp', habits, stampOptions),
      updatedAt: new TimeColumn('updatedAt', habits, stampOptions),
      changedSince: new TimeColumn('changedSince', habits, stampOptions),
    },
    habits,
    siblings,

    isTouched: false,
    deleted: new Set(),
  }
  if (DEVELOPMENT && typeof stamps !== 'object' && stamps !== 'none') {
    refuseOption(`stamps must be { suffix }, { updatedAt } or 'none'.`, model.name)
  }
  if (DEVELOPMENT && typeof dialect !== 'object')
    refuseOption('Call the preset, as in jsonServer().', model.name)
  if (DEVELOPMENT && timeZone) zoneOffset(0, timeZone)
  if (DEVELOPMENT) check(resource, [Object.keys(fields), unique].flat())
  return resource
}

export function columnOf({ columns }: Pick<Resource, 'columns'>, field: string): Column {
  return columns.find((column) => column.field.name === field) as Column
}

export function refuseOption(message: string, model?: string, field?: string): never {
  throw new FieldwiseError('invalid-option', message, { model, field })
}

function check({ model, dialect, info, columns }: Resource, named: readonly string[]): void {
  for (const name of named) {
    if (name === 'id' || model.fields.has(name)) continue
    refuseOption(`resources names "${name}", which is not a synced field.`, model.name, name)
  }
  const taken = new Set([info.id])
  for (const { field, name, options } of columns) {
    if (taken.has(name) && !options.decode && !options.from) {
      refuseOption(`Two fields are "${name}" on the API. Rename one.`, model.name, field.name)
    }
    taken.add(name)
    const stamped = options.readOnly ? undefined : columns.find((each) => each.stampName === name)
    if (stamped) {
      const message = `"${field.name}" is the datestamp of "${stamped.field.name}", which Fieldwise keeps itself. Take it out of the model, or mark it readOnly in resources.${model.name}.fields.`
      refuseOption(message, model.name, field.name)
    }
    const counts = field.type === 'counter' || field.element?.type === 'counter'
    if (counts && !options.readOnly && !dialect.conditional) {
      const message = `"${field.name}" is a counter. Without conditional writes, two devices that add to it at once would lose an amount. Use field.integer(), or a dialect with "conditional".`
      refuseOption(message, model.name, field.name)
    }
  }
  const { changedSince, operators } = dialect
  if (changedSince && !(changedSince.field && (changedSince.param || operators?.atLeast))) {
    refuseOption('changedSince needs { field, param } on this dialect.', model.name)
  }
}
