const isBlank = (value) =>
  ['null', '""', '0', '[]', '{}', undefined].includes(JSON.stringify(value))

/**
 * One line per record, such as `tasks Tiles project=Roof votes=2`, in sorted order. Records go by
 * their `name`, so that ids do not matter. A doubled record shows twice, and a reference to nothing
 * as `?` and the id. Blank fields are left out.
 */
export async function contents(schema, recordsOf): Promise<string[]> {
  const { models } = schema.info
  const tables = {}
  for (const model of models.keys()) tables[model] = await recordsOf(model)

  const nameOf = (reference, text) => {
    const { model, id } = reference.fromText(`${text}`)
    return tables[model].find((record) => `${record.id}` === id)?.name ?? `?${text}`
  }
  const show = ({ reference }, value) => {
    const parts = Array.isArray(value)
      ? value
      : typeof value === 'object'
        ? Object.entries(value).map((entry) => entry.join(':'))
        : [value]
    return parts
      .map((part) => (reference ? nameOf(reference, part) : part))
      .sort()
      .join()
  }
  const lineOf = ({ name, fields }, record) => {
    const values = [...fields.values()]
      .filter((field) => field.name !== 'name' && !isBlank(record[field.name]))
      .map((field) => `${field.name}=${show(field, record[field.name])}`)
    return [name, record.name ?? [], values].flat().join(' ')
  }
  return [...models.values()]
    .flatMap((model) => tables[model.name].map((record) => lineOf(model, record)))
    .sort()
}
