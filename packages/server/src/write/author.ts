import type { SyncUser, Viewer } from '../access/viewer.ts'
import type { Store } from '../store.ts'

/** The app's say in what users write. `WriteHook` types the hooks. */
export interface Policy {
  readonly hooks: ReadonlyMap<string, (write: object) => unknown>
  /** Runs a hook in the asynchronous context of its request. */
  readonly inRequest?: <T>(run: () => T) => T
  readonly canShare: ((user: SyncUser, group: string) => boolean) | undefined
}

/** Who writes, where, and under which rules. */
export interface Author {
  readonly store: Store
  readonly policy: Policy
  readonly viewer: Viewer
}
