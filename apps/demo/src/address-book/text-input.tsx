import { type ReactNode, useRef, useState } from 'react'
import { attempt } from '../notice.tsx'

interface Props {
  readonly id: string
  readonly value: string | null
  readonly save: (text: string) => Promise<unknown>
}

/**
 * For the backend's column, which has no database for `useField`. Saves each keystroke, and shows what was typed until the last save has ended: a controlled input
 * whose value arrives a moment late would lose its caret.
 */
export function TextInput({ id, value, save }: Props): ReactNode {
  const [draft, setDraft] = useState<string>()
  const saving = useRef(0)

  async function type(text: string): Promise<void> {
    setDraft(text)
    saving.current++
    await attempt(save(text))
    if (--saving.current === 0) setDraft(undefined)
  }

  return (
    <input
      id={id}
      aria-describedby={`${id}-note`}
      autoComplete="off"
      spellCheck={false}
      value={draft ?? value ?? ''}
      onChange={(event) => type(event.target.value)}
    />
  )
}
