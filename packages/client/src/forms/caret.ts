/** Gives a focused input another text, and keeps the selection at the same words. */
export function replaceText(control: HTMLInputElement, text: string): void {
  const { value: old, selectionStart, selectionEnd, selectionDirection } = control
  // A number, a date or a `select` has no caret to keep.
  if (old === text || selectionStart == null || selectionEnd == null) return
  control.value = text
  const [start = 0, end = 0] = [selectionStart, selectionEnd].map((at) =>
    followCaret(old, text, at),
  )
  control.setSelectionRange(start, end, selectionDirection ?? undefined)
}

function followCaret(old: string, text: string, caret: number): number {
  if (text.startsWith(old.slice(0, caret))) return caret
  if (text.endsWith(old.slice(caret))) return text.length - (old.length - caret)
  // It changed on both sides of the caret, so look for what stood just before it.
  for (let length = Math.min(caret, 32); length > 2; length >>= 1) {
    const context = old.slice(caret - length, caret)
    const places = [
      text.indexOf(context, caret - length),
      text.lastIndexOf(context, caret - length),
    ]
    const [nearest] = places
      .filter((at) => at >= 0)
      .map((at) => at + length)
      .sort((a, b) => Math.abs(a - caret) - Math.abs(b - caret))
    if (nearest !== undefined) return nearest
  }
  return Math.min(caret, text.length)
}
