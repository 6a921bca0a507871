import { refuseOption } from '../../config/resource.ts'
import { parseEndpoint, placeholdersOf } from '../read/requests.ts'
import { parentOf, type RoutedResource, targetOf } from './resource.ts'

const OPERATIONS = ['list', 'read', 'create', 'update', 'delete']

/** Refuses endpoints that cannot work, before any request is made. */
export function checkEndpoints(resource: RoutedResource): void {
  const { model, options, columns } = resource
  const refuse = (message: string, field?: string): never =>
    refuseOption(message, model.name, field)

  function check(endpoint: unknown, field?: string): void {
    if (!endpoint || typeof endpoint === 'function') return
    const path = typeof endpoint === 'string' && parseEndpoint(endpoint).path
    if (!path || /\s|^\w+:\/\//.test(path))
      refuse(`"${endpoint}" must be a method and a path below baseUrl.`, field)
    for (const steps of placeholdersOf(endpoint)) {
      let holder: RoutedResource | undefined = resource
      for (const step of steps) {
        const name = (step === 'element' && field) || step
        if (!holder || !(name === 'id' || holder.model.fields.has(name))) {
          refuse(`{${steps.join('.')}} in "${endpoint}" leads to no synced field.`, field)
        }
        holder = targetOf(holder as RoutedResource, name)
      }
    }
  }

  for (const [name, endpoint] of Object.entries(options.endpoints ?? {})) {
    if (!OPERATIONS.includes(name))
      refuse(`endpoints names "${name}". It takes ${OPERATIONS.join(', ')}.`)
    check(endpoint)
  }
  for (const {
    field,
    options: { endpoint, add, remove },
  } of columns) {
    for (const each of [endpoint, add, remove]) check(each, field.name)
    if (!add !== !remove || (add && field.shape !== 'array'))
      refuse('add and remove go together, on a set or a list.', field.name)
  }
  const line = new Set<RoutedResource>()
  for (let child = resource; child.routing.parent !== undefined; line.add(child)) {
    const parent = parentOf(child)
    if (!parent || line.has(parent))
      refuse('The last placeholder of a list must be a reference to a model that is listed first.')
    child = parent as RoutedResource
  }
}
