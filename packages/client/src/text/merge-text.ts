import { diff3Merge } from 'node-diff3'

export interface MergedText {
  readonly text: string
  /** Whether a passage of the older side had to give way. */
  readonly collided: boolean
}

type Texts = readonly [base: string, newer: string, older: string]

/**
 * A word with the space before it. Chinese and Japanese mark no words, and engines disagree on
 * where they end, so there the unit is the clause.
 */
const WORD = /\s*[^\s。、，！？；]*[。、，！？；]*/g

/** The most steps that one comparison may take. Past it, the passage counts as overlapping. */
const MOST_STEPS = 1e8

/** Comparing is quadratic or worse, so only what collides in large pieces is cut into smaller. */
const CUTS: readonly ((text: string) => string[])[] = [
  (text) => joinWords(text, (word) => word.includes('\n')),
  (text) => joinWords(text, (_, before) => /[.!?。！？]$/.test(before)),
  wordsOf,
]

/** A three-way merge that never cuts inside a word, so it makes up none. */
export function mergeText(...texts: Texts): MergedText {
  const [inBase, inNewer, inOlder] = texts.map((text) => text.includes('\r\n'))
  if (inBase === inNewer && inBase === inOlder) return mergeFrom(0, texts)
  // Inputs and APIs each have their own line ends, and a change of those must collide with nothing.
  const [base = '', newer = '', older = ''] = texts.map((text) => text.replaceAll('\r\n', '\n'))
  const { text, collided } = mergeFrom(0, [base, newer, older])
  return { text: inBase ? text : text.replaceAll('\n', '\r\n'), collided }
}

function mergeFrom(level: number, texts: Texts): MergedText {
  const [base, newer, older] = texts
  if (older === base || older === newer) return { text: newer, collided: false }
  if (newer === base) return { text: older, collided: false }
  const cut = CUTS[level]
  return cut ? mergePieces(texts, cut, (part) => mergeFrom(level + 1, part)) : mergeOverlap(texts)
}

function mergeOverlap(texts: Texts): MergedText {
  const [base, newer, older] = texts
  // An addition that was sent, and then continued, meets its own beginning after a lost reply.
  if (base === '' && newer.startsWith(older)) return { text: newer, collided: false }
  const giveWay = (): MergedText => ({ text: newer, collided: true })
  // Edits of neighbouring words only touch. They part once the space between them is a piece.
  const apart = mergePieces(
    texts,
    (text) => wordsOf(text).flatMap((word) => word.match(/\s+|\S+/g) ?? []),
    giveWay,
  )
  return apart.collided ? giveWay() : apart
}

function mergePieces(
  texts: Texts,
  cut: (text: string) => string[],
  mergeRest: (part: Texts) => MergedText,
): MergedText {
  const lists = texts.map(cut)
  const [all = []] = lists
  const shortest = Math.min(...lists.map(({ length }) => length))
  let head = 0
  let tail = 0
  while (head < shortest && lists.every((list) => list[head] === all[head])) head++
  const agreeAt = (at: number): boolean => lists.every((list) => list.at(at) === all.at(at))
  while (head + tail < shortest && agreeAt(-1 - tail)) tail++
  const [base = [], newer = [], older = []] = lists.map((list) =>
    list.slice(head, list.length - tail),
  )
  const regions =
    stepsToCompare(base, newer) + stepsToCompare(base, older) > MOST_STEPS
      ? [{ ok: undefined, conflict: { o: base, a: newer, b: older } }]
      : diff3Merge(newer, base, older)

  let text = all.slice(0, head).join('')
  let collided = false
  for (const { ok = [], conflict } of regions) {
    const part =
      conflict && mergeRest([conflict.o.join(''), conflict.a.join(''), conflict.b.join('')])
    text += part ? part.text : ok.join('')
    collided ||= part?.collided === true
  }
  return { text: text + all.slice(all.length - tail).join(''), collided }
}

/** The library may walk its whole list of candidates for each pair of equal pieces. */
function stepsToCompare(a: readonly string[], b: readonly string[]): number {
  const counts = new Map<string, number>()
  for (const piece of a) counts.set(piece, (counts.get(piece) ?? 0) + 1)
  const pairs = b.reduce((sum, piece) => sum + (counts.get(piece) ?? 0), 0)
  // Many pieces on one side alone would overflow its stack.
  return Math.max(a.length, b.length) > 50_000 ? Infinity : pairs * Math.min(a.length, b.length)
}

function wordsOf(text: string): string[] {
  return text.match(WORD)?.filter(Boolean) ?? []
}

function joinWords(text: string, startsPiece: (word: string, before: string) => boolean): string[] {
  const pieces: string[] = []
  let before: string | undefined
  for (const word of wordsOf(text)) {
    if (before === undefined || startsPiece(word, before)) pieces.push(word)
    else pieces[pieces.length - 1] += word
    before = word
  }
  return pieces
}
