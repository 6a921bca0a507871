// `fieldwise/rest` under the export condition `node`.
export { nodeRestRemote as restRemote } from '@fieldwise/rest'
export * from './rest.ts'
