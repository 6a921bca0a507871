export { idbStorage } from './idb-storage.ts'
export { withReserve } from './with-reserve.ts'
