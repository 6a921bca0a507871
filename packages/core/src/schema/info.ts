import type { Json, Values } from '../json.ts'

/** A schema as the engine reads it: checked, resolved and without static types. */
export interface SchemaInfo {
  readonly models: ReadonlyMap<string, ModelInfo>
  /** The number of the latest migration, or 0. */
  readonly version: number
  /** In ascending order of version. */
  readonly migrations: readonly Migration[]
  /** Names that migrations have taken from models, under which records may still be stored. */
  readonly formerModels: readonly string[]
}

/** A model as `schemaInfo` lists it. */
export interface ModelInfo {
  readonly name: string
  /** Who makes a new record's id: this device (a UUID), the remote, or the `key` fields. */
  readonly idSource: 'client' | 'server' | 'key'
  /** The parts of a composite key, in order. Empty for other models. */
  readonly key: readonly string[]
  /** The fields that are stamped and synced, in declared order. Neither `id` nor derived fields. */
  readonly fields: ReadonlyMap<string, FieldInfo>
  /** Names of fields that are computed on the device and kept in a record's values, unstamped. */
  readonly derived: readonly string[]
  /** Second names of fields: synonym to field. */
  readonly synonyms: ReadonlyMap<string, string>
  /** Single and compound indexes, as lists of field names. Every reference has one. */
  readonly indexes: readonly (readonly string[])[]
  /** The sets of fields in which no two live records may agree. A `null` agrees with nothing. */
  readonly uniques: readonly (readonly string[])[]
  /** The model's REST path, with no slash at either end. Its name by default. */
  readonly path: string
  /** What `include` can name: the model's references, and its back-references. */
  readonly relations: ReadonlyMap<string, RelationInfo>
  /** The references, on any model, that can point at this one. */
  readonly referrers: readonly RelationInfo[]
  readonly subtypes?: SubtypesInfo | undefined
  // What only some members need hangs here, and so stays out of bundles that lack them.
  /** What a key and subtypes ask of a write. */
  readonly rules: readonly WriteRule[]
  /** On a model with a composite key: the id that an object of its parts names. */
  readonly idOfParts?: ((parts: Record<string, unknown>) => string) | undefined
  /** On a model with synonyms. */
  readonly chooseValue?: ChooseValue | undefined
  /** How each of `derived` is computed. */
  readonly derivations: ReadonlyMap<string, Derivation>
  /** For fields, synonyms and derived fields that do not sort as they read: see `sortKey`. */
  readonly sortKeys: ReadonlyMap<string, (value: Json) => string>
}

/** Each gets the parsed values of a write, and may change them or throw. */
export interface WriteRule {
  onInsert?(values: Record<string, Json>, givenId: string | undefined): void
  onUpdate?(values: Record<string, Json>, current: Values, formerId: string | undefined): void
}

/** Decides between the values that one write gives a field under two of its names. */
export type ChooseValue = (
  name: string,
  id: string | undefined,
  given: readonly [Json, Json],
  before: Json | undefined,
) => Json

export interface RelationInfo {
  readonly name: string
  /** Whether the related records point at this one, instead of this one at them. */
  readonly inverse: boolean
  /** Whether it leads to a list of records. */
  readonly many: boolean
  /** The models that it leads to. */
  readonly targets: readonly string[]
  /** The model and the field that store the reference. */
  readonly holder: string
  readonly field: string
  readonly reference: ReferenceInfo
}

export interface SubtypesInfo {
  /** The discriminator. */
  readonly field: string
  /**
   * Each subtype's own fields, as declared. In `ModelInfo.fields` these are all optional, since
   * they are `null` in records of the other subtypes.
   */
  readonly variants: ReadonlyMap<string, ReadonlyMap<string, FieldInfo>>
  /** A copy without the required fields of the record's subtype that are `null`, if it has any. */
  readonly withoutAbsent: (values: Values) => Record<string, Json> | undefined
}

/** Made by the client's `derived` functions, which alone know the rest of it. */
export interface Derivation {
  /** Changes when the stored values must be computed again. */
  readonly signature: string
}

/** A field as `schemaInfo` lists it. */
export interface FieldInfo {
  readonly name: string
  /** The name of the `field.` function that made it, such as `string` or `counter`. */
  readonly type: string
  /** What a value looks like as JSON, for choosing a column type or a query operator. */
  readonly shape: 'string' | 'number' | 'boolean' | 'array' | 'object' | 'any'
  /** Whether `null` is a value. */
  readonly optional: boolean
  /** Makes the default, given the values that the new record has so far. */
  readonly makeDefault?: ((values: Values) => Json) | undefined
  /**
   * Checks a non-null value and returns its stored form, sharing nothing with the input. With
   * `lenient`, also reads the spellings of foreign APIs, such as `"1.5"` for a number.
   * Throws an `Error` whose message completes "…, but": `parseValue` adds the place.
   */
  readonly parse: (input: unknown, lenient: boolean) => Json
  /** The fields that win or lose together with this one, itself included. */
  readonly group?: readonly string[] | undefined
  /** Set on fields that merge by difference or by a resolver, instead of by stamp alone. */
  readonly combine?: ((sides: Sides) => Combined) | undefined
  /** Set on fields that hold amounts: whether both sides have changed one and the same. */
  readonly addsOnBoth?: ((base?: Json, mine?: Json, theirs?: Json) => boolean) | undefined
  /** After a collision: the base from which `lost` differs by just what did not get into `kept`. */
  readonly unmerged?: ((base: Json, lost: Json, kept: Json) => Json) | undefined
  readonly reference?: ReferenceInfo | undefined
  /** Completes new records from the others on the device. Only the client knows its arguments. */
  readonly afterInsert?: ((...args: never[]) => Promise<void>) | undefined
  /** What the members of a `groups` field may do. They write by default. */
  readonly access?: 'read' | 'write' | undefined
  /** The type of the elements of a list or a set, or of the values of a map. */
  readonly element?: Omit<FieldInfo, 'name'> | undefined
  /** The values of a `choice` or of a discriminator. */
  readonly choices?: readonly Json[] | undefined
  /** What to call each of `choices`, where the schema says. */
  readonly labels?: Readonly<Record<string, string>> | undefined
  /** What a write must keep to. A value from the remote need not. */
  readonly limits?: Limits | undefined
  /** The fixed number of decimals of a `decimal`. */
  readonly scale?: number | undefined
  /** Turns a non-null value into text that sorts rightly, as "9.50" does not against "10.00". */
  readonly sortKey?: ((value: Json) => string) | undefined
}

/** Inclusive bounds on a number, or on the count of a text's Unicode code points. */
export interface Limits {
  readonly min?: number | undefined
  readonly max?: number | undefined
  /** For texts. Anchor it with `^` and `$` to describe the whole text. */
  readonly pattern?: RegExp | undefined
}

/** Two values that both grew from `base`. */
export interface Sides {
  readonly base: Json
  readonly mine: Json
  readonly theirs: Json
  readonly mineIsNewer: boolean
}

export interface Combined {
  readonly value: Json
  /** Whether part of the older side had to give way, as when both changed one key of a map. */
  readonly collided?: boolean
}

/**
 * A field that points at records. Its value is `null`, one text, or an array of texts; each text
 * names one record.
 */
export interface ReferenceInfo {
  /** The models that it can point at. */
  readonly targets: readonly string[]
  /** Whether each text names the model as well as the id. */
  readonly polymorphic?: boolean | undefined
  readonly toText: (target: RecordAddress) => string
  readonly fromText: (text: string) => RecordAddress
  /** What a local delete of the target does to the record that points at it. */
  readonly onDelete?: 'cascade' | 'setNull' | 'restrict' | undefined
  /** Whether a local edit that takes away the last reference to a target deletes the target. */
  readonly deleteOrphans?: boolean | undefined
  /** Whether access on the Fieldwise server follows the target. */
  readonly shares?: boolean | undefined
}

export interface RecordAddress {
  readonly model: string
  readonly id: string
}

/** One numbered step between two versions of a schema. */
export interface Migration {
  readonly version: number
  /** By the model's name after this step. */
  readonly models: Readonly<Record<string, ModelChange>>
  /** Called by `defineSchema`, to refuse a mistake. */
  readonly check?: (schema: SchemaInfo) => void
}

/** What one migration does to one model. Every part reads the record as it was before. */
export interface ModelChange {
  /** The model's name until this step. */
  readonly renamedFrom?: string
  /** Old field name to new field name. */
  readonly rename?: Readonly<Record<string, string>>
  /** Fields to compute, by their new name. */
  readonly transform?: Readonly<Record<string, Transform>>
  /** Fields whose values, and unsent edits, are to be erased. */
  readonly remove?: readonly string[]
}

export interface Transform {
  /** The old fields that it reads. The new value takes the newest of their stamps. */
  readonly from: readonly string[]
  /** Must be pure: it also runs on last synced values, on every device and on the server. */
  value(old: Values): unknown
}
