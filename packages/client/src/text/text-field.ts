import {
  type Combined,
  type Field,
  fieldOf,
  type Limits,
  limitedTo,
  type Sides,
} from '@fieldwise/core'
import { string } from '@fieldwise/core/fields'
import { mergeText } from './merge-text.ts'

/**
 * Prose. Edits to different passages both survive a merge; where they overlap, the newer passage
 * wins and the other text is listed as a conflict. The remote holds plain text.
 */
export function text(limits?: Limits): Field<string> {
  return fieldOf('text', 'string', string().spec.parse, { ...limitedTo(limits), combine })
}

function combine({ base, mine, theirs, mineIsNewer }: Sides): Combined {
  const [newer, older] = mineIsNewer ? [mine, theirs] : [theirs, mine]
  const { text, collided } = mergeText(`${base ?? ''}`, `${newer ?? ''}`, `${older ?? ''}`)
  return { value: text === '' && (newer === null || older === null) ? null : text, collided }
}
