import type { ModelInfo } from '@fieldwise/core'
import {
  fieldNamed,
  listOf,
  type ParsedQuery,
  parseQuery,
  partsOf,
  refuse,
} from '../query/parse-query.ts'
import { isDecimal, MEASURES, type MeasureName } from './measures.ts'

interface Column {
  /** As the app spelled it, which may be a synonym. */
  readonly name: string
  readonly field: string
}

export interface ParsedTotals {
  readonly query: ParsedQuery
  readonly by: readonly Column[]
  readonly wanted: readonly (Column & { readonly measure: MeasureName })[]
}

export function parseTotals(model: ModelInfo, input: unknown = {}): ParsedTotals {
  const measures = Object.keys(MEASURES) as MeasureName[]
  const parts = partsOf(model, input, ['where', 'by', ...measures])

  function columnsOf(part: string): Column[] {
    return listOf(model, part, parts[part] ?? []).map((given) => {
      const name = String(given)
      const field = fieldNamed(model, name)
      const shape = field === 'id' ? 'string' : (model.fields.get(field)?.shape ?? 'any')
      const isSummable = /number|any/.test(shape) || isDecimal(model, field)
      if (/sum|avg/.test(part) ? !isSummable : /array|object/.test(shape)) {
        const needed = /sum|avg/.test(part) ? 'a number or a decimal' : 'a single value'
        refuse(model, `"${part}" names "${name}", but needs ${needed}.`, field)
      }
      if (part === 'by' && (name === 'count' || (parts[name] !== undefined && name in MEASURES))) {
        refuse(model, `The totals would hide "${name}". Group by a field.synonym() of it.`, field)
      }
      return { name, field }
    })
  }

  return {
    query: parseQuery(model, { where: parts.where }),
    by: columnsOf('by'),
    wanted: measures.flatMap((measure) =>
      columnsOf(measure).map((column) => ({ ...column, measure })),
    ),
  }
}
