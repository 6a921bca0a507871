import { DEVELOPMENT } from '../development.ts'
import { FieldwiseError } from '../errors.ts'
import { isObject } from '../json.ts'
import type { Migration, SchemaInfo } from './info.ts'
import type { Member, MemberCheck, Members, ModelDraft, SchemaDraft } from './member.ts'
import type { Mistakes } from './mistakes.ts'

/** The members of a database, and `then`, which would make it look like a promise. */
const RESERVED_MODEL = /^(sync|transaction|close|destroy|(status|conflicts|rejections)\$|then)$/
const RESERVED_FIELD = /^(and|or|not)$/

export interface ModelOptions {
  /** The model's path on a REST API. Its name by default. */
  readonly path?: string
}

/** A model's declaration. It has no name until a schema gives it one, so schemas can share it. */
export interface Model<M = Members> extends ModelOptions {
  readonly members: M
}

export type Models = { readonly [name: string]: Model }

export interface SchemaOptions<Shared = Members> {
  /** Members added to the end of every model, unless it has its own of that name. */
  readonly shared?: Shared
  readonly migrations?: readonly Migration[]
}

/** The checked declaration of an app's models. `M` holds each model's members. */
export interface Schema<M = unknown, Shared = unknown> {
  /** For type inference only: absent at run time. */
  readonly '~models'?: M
  readonly '~shared'?: Shared
  readonly models: Models
  readonly options: SchemaOptions
  readonly info: SchemaInfo
}

/** Declares a model from fields, relations, indexes and the mixins spread among them. */
export function model<M extends Members>(members: M, options?: ModelOptions): Model<M> {
  return { ...options, members }
}

/** Names the models and checks them. A mistake throws, naming the model, field and remedy. */
export function defineSchema<M extends Models, Shared extends Members = Record<never, never>>(
  models: M & NoInfer<Mistakes<MembersByModel<M, Shared>>>,
  options: SchemaOptions<Shared> = {},
): Schema<MembersByModel<M, Shared>, Shared> {
  return { models, options, info: resolve(models, options) }
}

type MembersByModel<M extends Models, Shared> = {
  [Name in keyof M]: WithShared<M[Name]['members'], Shared>
}

type WithShared<Own, Shared> = keyof Shared extends never ? Own : Own & Omit<Shared, keyof Own>

/** The models, fields, types, keys, indexes and relations of a schema. */
export function schemaInfo(schema: Schema): SchemaInfo {
  return schema?.info ?? refuse('Expected the result of defineSchema().')
}

function refuse(message: string, model?: string, field?: string): never {
  throw new FieldwiseError('invalid-schema', message, { model, field })
}

function resolve(declared: Models, { shared, migrations = [] }: SchemaOptions): SchemaInfo {
  if (DEVELOPMENT) checkSchema(declared, migrations)
  const version = migrations.at(-1)?.version ?? 0
  const renamed = migrations.flatMap((step) =>
    Object.values(step.models).flatMap((change) => change.renamedFrom ?? []),
  )
  const formerModels = [...new Set(renamed)].filter((name) => !Object.hasOwn(declared, name))
  const models = new Map<string, ModelDraft>()
  const schema: SchemaDraft = { models, version, migrations, formerModels }
  const steps: ((schema: SchemaDraft) => void)[] = []
  for (const [name, model] of Object.entries(declared)) {
    const draft = startModel(name, model)
    const names = new Set<string>()
    const add = (label: string, member: Member): void => {
      const check: MemberCheck = {
        add,
        later: (step) => steps.push(step),
        fail: (message) => refuse(`"${label}" ${message}`, name, label),
      }
      if (DEVELOPMENT) checkMember(label, member, names, check)
      member.addTo(draft, label, check)
    }
    // Spread twice, so that the model's own members come first and also win.
    const members = { ...model.members, ...shared, ...model.members }
    for (const [label, member] of Object.entries(members)) add(label, member)
    models.set(name, draft)
  }
  for (const step of steps) step(schema)
  for (const { check } of migrations) check?.(schema)
  return schema
}

function startModel(name: string, model: Model): ModelDraft {
  return {
    name,
    path: pathOf(name, model),
    idSource: 'client',
    key: [],
    fields: new Map(),
    derived: [],
    derivations: new Map(),
    synonyms: new Map(),
    indexes: [],
    uniques: [],
    rules: [],
    relations: new Map(),
    referrers: [],
    sortKeys: new Map(),
  }
}

function pathOf(name: string, model: Model): string {
  return (model.path ?? name).replace(/^\/+|\/+$/g, '')
}

function checkSchema(declared: Models, migrations: readonly Migration[]): void {
  if (!isObject(declared)) refuse('defineSchema() takes an object of models.')
  if (!migrations.every((step, i) => step?.version > (migrations[i - 1]?.version ?? 0))) {
    refuse('List migrations made by migration(), with rising versions from 1.')
  }
  const owners = new Map<string, string>()
  for (const [name, model] of Object.entries(declared)) {
    if (RESERVED_MODEL.test(name) || isUnsafe(name) || name.includes('/')) {
      refuse('This name is reserved by the database. Rename the model, and set its path.', name)
    }
    if (!isObject(model?.members)) refuse('Wrap the fields in model({ … }).', name)
    const path = pathOf(name, model)
    const owner = owners.get(path)
    if (owner) refuse(`"${owner}" has the path "${path}" too. Change one, or use subtypes.`, name)
    owners.set(path, name)
  }
}

/** `names` holds those of the model's earlier members, and gains this one's. */
function checkMember(label: string, member: Member, names: Set<string>, check: MemberCheck): void {
  if (RESERVED_FIELD.test(label) || isUnsafe(label)) check.fail('is reserved. Rename it.')
  if (names.has(label)) check.fail('is declared twice. Rename one, or share it by a mixin.')
  if (!member?.addTo) check.fail('is not a field. Write, for example, field.string().')
  names.add(label)
}

/** Names that every object inherits cannot be told from absent ones. `$` starts our own names. */
function isUnsafe(name: string): boolean {
  return name in {} || /^(\$|$)/.test(name)
}
