import type { Remote } from 'fieldwise'
import type { Release } from '../story/story.ts'
import type { Table } from './cells.ts'
import type { Refusal } from './history.ts'
import type { Row } from './library.ts'

export type Fetch = (url: string, init: RequestInit) => Promise<Response>

export interface Reply {
  readonly status: number
  readonly headers: Headers
  readonly text: string
}

/** What a request did besides changing records. */
export interface Notes {
  readonly refusals: Pick<Refusal, 'record' | 'cause' | 'holder'>[]
  /** Rows that were stored, perhaps as deleted ones. */
  readonly written: Table[]
  /** By address: the record whose delete a foreign key carried on to this one. */
  readonly followsFrom: Map<string, string>
}

/** The far end of the simulated network. */
export interface Backend {
  /** The records whose writes it refuses. */
  readonly locked: Set<string>
  /** The real remote, set up for this backend. */
  remote(user: string, release: Release, fetch: Fetch): Remote
  handle(url: string, init: RequestInit, notes: Notes): Promise<Reply>
  isWrite(url: string, init: RequestInit): boolean
  /** The records that exist, read without going through a remote. */
  tables(): Promise<readonly Table[]>
  update(model: string, id: string, changes: Row, notes: Notes): Promise<unknown>
  delete(model: string, id: string, notes: Notes): Promise<unknown>
  /** Makes the backend ready for apps of this release. */
  deploy(release: Release): Promise<void>
  serves(release: Release): boolean
  close(): Promise<void>
}

/** Starts every reason that a simulated backend gives, which tells them from the library's own. */
export const REFUSED = 'Refused'

export function emptyNotes(): Notes {
  return { refusals: [], written: [], followsFrom: new Map() }
}
