import { describeValue, FieldwiseError } from '@fieldwise/core'

export function storageClosed(name: string): FieldwiseError {
  return new FieldwiseError(
    'closed',
    `The storage "${name}" was closed or its data removed. Create the database again.`,
  )
}

export function storageOutdated(name: string): FieldwiseError {
  return new FieldwiseError(
    'outdated',
    `Another version of the app has taken over the storage "${name}". Reload to get that version.`,
  )
}

export function checkDurability(durability: unknown): void {
  if (durability === undefined || durability === 'relaxed' || durability === 'strict') return
  throw new FieldwiseError(
    'invalid-option',
    `durability is ${describeValue(durability)}. Give "relaxed" or "strict".`,
  )
}

/** Throws unless `found`, the stored format's label, is the one that the adapter writes. */
export function checkFormat(name: string, found: unknown, kind: string, version: number): void {
  const label = found as { readonly kind?: unknown; readonly version?: unknown } | undefined
  if (label?.kind !== kind || typeof label.version !== 'number') throw storageForeign(name, kind)
  if (label.version > version) throw storageNewer(name, label.version)
}

export function storageForeign(name: string, kind: string): FieldwiseError {
  return new FieldwiseError(
    'storage-corrupt',
    `"${name}" holds data that ${kind}Storage did not write. Choose another name.`,
  )
}

export function storageNewer(name: string, version: number): FieldwiseError {
  return new FieldwiseError(
    'outdated',
    `"${name}" was written by a newer release of Fieldwise (format ${version}). Update the app.`,
  )
}
