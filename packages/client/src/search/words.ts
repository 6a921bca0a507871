import type { Query } from 'minisearch'
import { fold } from '../query/fold.ts'

const UNSPACED =
  '\\p{scx=Han}\\p{scx=Hiragana}\\p{scx=Katakana}\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}'
const UNSPACED_RUN = new RegExp(`([${UNSPACED}]+)`, 'u')
const WORD = /[\p{L}\p{N}\p{M}]+(?:'[\p{L}\p{N}\p{M}]+)*|\p{Extended_Pictographic}/gu

/** Later words are left out: a pasted page must not freeze the search box. */
const MOST_WORDS = 32
/** Longer runs, such as encoded data, are known by their start. */
const LONGEST_WORD = 48

/** The terms under which a text can be found. */
export function termsOf(text: string): string[] {
  return runsOf(text).flatMap((run) => {
    if (UNSPACED_RUN.test(run)) return [...run, ...pairsOf(run)]
    const parts = run.split("'")
    return (parts.length > 1 ? [parts.join(''), ...parts] : parts).map(clip)
  })
}

/** The terms that a search for this text requires. */
export function wordsOf(text: string): string[] {
  const words = runsOf(text).flatMap((run) => {
    const pairs = UNSPACED_RUN.test(run) ? pairsOf(run) : []
    return pairs.length > 0 ? pairs : clip(run.replaceAll("'", ''))
  })
  return [...new Set(words)].slice(0, MOST_WORDS)
}

/** Finds the word as it is, as a beginning and, if it is long enough to tell, with a typo. */
export function queryFor(word: string): Query {
  if (UNSPACED_RUN.test(word)) return word
  // A number with another digit is another number.
  const typos = /\d/.test(word) || word.length < 4 ? 0 : word.length < 8 ? 1 : 2
  const close: Query = { queries: [word], prefix: true, fuzzy: typos }
  // MiniSearch counts two swapped letters as two typos.
  return typos === 1 ? { combineWith: 'OR', queries: [close, ...swapsOf(word)] } : close
}

function runsOf(text: string): string[] {
  const words = fold(text).match(WORD) ?? []
  return UNSPACED_RUN.test(text)
    ? words.flatMap((word) => word.split(UNSPACED_RUN).filter(Boolean))
    : words
}

/** Where no spaces mark the words, a word is found by each pair of its neighbouring letters. */
function pairsOf(run: string): string[] {
  const letters = [...run]
  return letters.slice(1).map((letter, i) => letters[i] + letter)
}

function swapsOf(word: string): string[] {
  return pairsOf(word)
    .map((_, i) => word.slice(0, i) + word[i + 1] + word[i] + word.slice(i + 2))
    .filter((swapped) => swapped !== word)
}

function clip(word: string): string {
  return word.slice(0, LONGEST_WORD)
}
