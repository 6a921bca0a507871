import { startPostgrest } from '../postgrest/launch.ts'
import { COMPANIES_AND_PEOPLE, seedAt, testDocument } from './test-document.ts'

testDocument('PostgREST', {
  start: () => startPostgrest('api'),
  document: '/',
  seed: seedAt('/companies', 60),
  ...COMPANIES_AND_PEOPLE,
})
