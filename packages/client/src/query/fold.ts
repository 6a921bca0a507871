/** Accents, and the points of Hebrew and Arabic. In other scripts a mark makes another word. */
const OPTIONAL_MARKS = /[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0670]|[\u0640\u00ad]/g

/** What Unicode does not decompose, each followed by what people type for it. */
const SPELLINGS = "łl øo đd ðd ħh ŧt əa æae œoe þth ßss ςσ ’' ‘' ʻ' ʼ' یي کك"
const PLAIN = new Map(SPELLINGS.split(' ').map((pair) => [pair[0], pair.slice(1)]))

/** Text as a search compares it: no case or accents, and plain letters for such as `ł` and `ß`. */
export function fold(text: string): string {
  // Going through upper case joins `ı` with `i`.
  const lower = text.toUpperCase().toLowerCase()
  if (!/[^ -~]/.test(lower)) return lower
  return lower
    .normalize('NFKD')
    .toLowerCase()
    .replace(OPTIONAL_MARKS, '')
    .normalize()
    .replace(/[^ -~]/g, (letter) =>
      // Katakana reads as hiragana.
      letter >= 'ァ' && letter <= 'ヶ'
        ? String.fromCharCode(letter.charCodeAt(0) - 0x60)
        : (PLAIN.get(letter) ?? letter),
    )
}
