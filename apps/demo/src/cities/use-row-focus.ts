import { type KeyboardEvent, type RefObject, useLayoutEffect, useRef, useState } from 'react'

interface RowFocus {
  /** The row that holds the list's one tab stop. It must stay drawn, also out of view. */
  readonly active: number
  activate(index: number): void
  onKeyDown(event: KeyboardEvent): void
}

/** Moves the focus through a virtual list by arrow, page, Home and End keys. Tab leaves the list. */
export function useRowFocus(
  scroller: RefObject<HTMLElement | null>,
  rows: readonly { readonly id: string }[],
  count: number,
  rowHeight: number,
): RowFocus {
  const [chosen, choose] = useState<{ index: number; id?: string | undefined }>({ index: 0 })
  const wantsFocus = useRef(false)
  // A sync may insert rows above it.
  const found =
    rows[chosen.index]?.id === chosen.id
      ? chosen.index
      : rows.findIndex(({ id }) => id === chosen.id)
  const active = Math.max(0, Math.min(found >= 0 ? found : chosen.id ? 0 : chosen.index, count - 1))
  const activate = (index: number): void => choose({ index, id: rows[index]?.id })

  useLayoutEffect(() => {
    if (!wantsFocus.current || !scroller.current?.contains(document.activeElement)) return
    const button = scroller.current.querySelector<HTMLElement>('button[tabindex="0"]')
    button?.focus({ preventScroll: true })
    wantsFocus.current = !button
  })

  function onKeyDown(event: KeyboardEvent): void {
    const list = scroller.current as HTMLElement
    const page = Math.floor(list.clientHeight / rowHeight)
    const steps: Record<string, number> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      Home: -count,
      End: count,
    }
    const step = steps[event.key]
    if (step === undefined) return
    event.preventDefault()
    const index = Math.max(0, Math.min(active + step, count - 1))
    const top = index * rowHeight
    list.scrollTop = Math.min(top, Math.max(list.scrollTop, top + rowHeight - list.clientHeight))
    // The list holds the focus until that row has loaded.
    list.focus({ preventScroll: true })
    wantsFocus.current = true
    activate(index)
  }

  return { active, activate, onKeyDown }
}
