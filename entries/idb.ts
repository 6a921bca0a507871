export { idbStorage, withReserve } from '@fieldwise/idb'
