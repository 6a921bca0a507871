import { defineSchema, field, model } from 'fieldwise'
import { pagePaging, type RestOptions, routedRemote, snakeCase } from 'fieldwise/rest'

const id = field.serverId()

export const schema = defineSchema({
  labels: model({ id, name: field.string(), color: field.string() }),
  milestones: model({ id, title: field.string() }),
  issues: model({
    id,
    title: field.string(),
    body: field.string().default(''),
    state: field.string().default('open'),
    dueDate: field.dateTime().optional(),
    milestone: field.ref('milestones').optional(),
    labels: field.set(field.ref('labels')),
  }),
  comments: model({
    id,
    issue: field.ref('issues', { onDelete: 'cascade' }),
    body: field.string(),
  }),
})

const paging = pagePaging({ param: 'page', sizeParam: 'limit', size: 50 })
const under = 'issues/{issue}/comments'

// biome-ignore format: the manual shows this as it stands
export const remote = (baseUrl: string, options?: Partial<RestOptions>) => routedRemote({
  ...options,
  baseUrl,
  stamps: { updatedAt: 'updated_at' },
  dialect: { naming: snakeCase, paging, query: { state: 'all', type: 'issues' } },
  resources: {
    labels: { stamps: 'none' },
    issues: {
      fields: {
        id: 'number',
        state: { on: 'update' },
        dueDate: { columns: (due) => (due ? { due_date: due } : { unset_due_date: true }) },
        milestone: { from: 'milestone.id', encode: (id) => Number(id) },
        labels: { from: 'labels[].id', endpoint: 'PUT issues/{id}/labels' },
      },
    },
    comments: {
      path: 'issues/comments',
      dialect: {},
      endpoints: { list: `GET ${under}`, create: `POST ${under}` },
    },
  },
})
