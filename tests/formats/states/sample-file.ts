import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib'
import { FORMATS, makeSample } from './sample.ts'
import { PLAYS } from './stories.ts'

// The samples are much alike, so one file with a large window holds them in little room.
const FILE = 'states.json.br'
const params = { [constants.BROTLI_PARAM_QUALITY]: 9, [constants.BROTLI_PARAM_LGWIN]: 24 }

/** The samples of a release, by the title of the play and then by format. */
export function readStates(folder: string) {
  return JSON.parse(brotliDecompressSync(readFileSync(join(folder, FILE))).toString())
}

export async function writeStates(release, folder: string): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'fieldwise-states-'))
  const samples = {}
  for (const play of PLAYS) {
    samples[play.title] = {}
    for (const format of FORMATS)
      samples[play.title][format] = await makeSample(release, play, format, scratch)
  }
  rmSync(scratch, { recursive: true, force: true })
  writeFileSync(join(folder, FILE), brotliCompressSync(JSON.stringify(samples), { params }))
}
