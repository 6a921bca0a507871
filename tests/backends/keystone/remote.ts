import { defineSchema, field, model } from 'fieldwise'
import { envelope, type RestOptions, routedRemote } from 'fieldwise/rest'

const id = field.serverId()

export const schema = defineSchema({
  projects: model({ id, name: field.string(), tags: field.set(field.string()) }),
  users: model({
    id,
    name: field.string(),
    email: field.string().optional(),
    password: field.string().optional(),
    project: field.ref('projects').optional(),
  }),
})

const wrapped = (one: string) => ({
  envelope: envelope({ list: `${one}s`, record: one, write: one }),
})
const tag = 'projects/{id}/tags/{element}'

// biome-ignore format: the manual shows this as it stands
export const remote = (baseUrl: string, options?: Partial<RestOptions>) => routedRemote({
  ...options,
  baseUrl,
  stamps: 'none',
  resources: {
    projects: {
      dialect: wrapped('project'),
      unique: 'name',
      fields: { tags: { add: `PUT ${tag}`, remove: `DELETE ${tag}` } },
    },
    users: { dialect: wrapped('user'), unique: 'name', fields: { project: 'default_project_id' } },
  },
})
