import {
  type ApiDescription,
  NO_WRITES,
  type ResourceDescription,
} from '../description/description.ts'
import { dialectOf } from '../description/dialect.ts'
import { freeName } from '../description/names.ts'
import { doubtsOf, guaranteesOf, warningsOf } from './assess.ts'
import { inferFields } from './infer-fields.ts'
import type { Findings } from './probe.ts'

export function describeFindings(findings: Findings): ApiDescription {
  const { address, server, sample, id, columns, stamps, query, filter } = findings
  const { fields, doubts } = inferFields(findings)
  const extent = `${sample.isWhole ? '' : 'the first '}${sample.rows.length}`
  const product = server ? `, which looks like ${server.product}` : ''
  const resource: ResourceDescription = {
    name: freeName(address.collection),
    path: address.path,
    endpoints: endpointsOf(findings),
    id: { source: 'server', column: id.column, isUrl: id.isUrl },
    fields,
    columns,
    stamps,
    dialect: findings.choice,
    query,
    filter,
  }
  return {
    heading: `Made by fieldwise probe from ${extent} of the records at ${address.baseUrl}${product}.`,
    baseUrl: address.baseUrl,
    resources: [resource],
    notes: {
      'Before you use this:': warningsOf(findings),
      'What this API gives:': guaranteesOf(findings),
      'What reading could not tell:': doubtsOf(findings, doubts),
    },
  }
}

function endpointsOf({ route, restriction, choice }: Findings): ResourceDescription['endpoints'] {
  if (route === undefined) return { read: false, ...NO_WRITES }
  const own = dialectOf(choice).routes?.record
    ? {}
    : { read: `GET /${route}`, update: `PATCH /${route}`, delete: `DELETE /${route}` }
  return restriction ? { ...own, ...NO_WRITES } : own
}
