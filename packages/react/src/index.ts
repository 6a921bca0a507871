export * from './form-hooks.ts'
export type { Live } from './live-store.ts'
export * from './query-hooks.ts'
export * from './sync-hooks.ts'
