export type { Live } from '@fieldwise/react'
export {
  useConflicts,
  useCount,
  useDraft,
  useField,
  useLive,
  useQuery,
  useRecord,
  useRejections,
  useStatus,
  useSuspenseCount,
  useSuspenseQuery,
  useSuspenseRecord,
  useSyncState,
} from '@fieldwise/react'
