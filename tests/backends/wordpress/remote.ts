import { defineSchema, field, model } from 'fieldwise'
import { linkPaging, type RestOptions, routedRemote } from 'fieldwise/rest'

const id = field.serverId()

export const schema = defineSchema({
  tags: model({ id, name: field.string() }),
  posts: model({
    id,
    title: field.string(),
    content: field.string().default(''),
    status: field.string().default('draft'),
    tags: field.set(field.ref('tags')),
  }),
  comments: model({ id, post: field.ref('posts'), content: field.string() }),
})

const paging = linkPaging({ sizeParam: 'per_page', size: 100 })
const changedSince = { field: 'modified_gmt', param: 'modified_after' }
const query = { context: 'edit' }
const content = { from: 'content.raw' }
const trash = { field: 'status', value: 'trash', onDelete: true }

// biome-ignore format: the manual shows this as it stands
export const remote = (baseUrl: string, options?: Partial<RestOptions>) => routedRemote({
  ...options,
  baseUrl,
  stamps: 'none',
  dialect: { paging },
  resources: {
    tags: { unique: 'name', endpoints: { delete: 'DELETE tags/{id}?force=true' } },
    posts: {
      query,
      stamps: { updatedAt: 'modified_gmt', format: (time) => time.toISOString() },
      dialect: { paging, changedSince, query: { status: 'any,trash', orderby: 'id' } },
      softDelete: { ...trash, restore: 'draft' },
      fields: { title: { from: 'title.raw' }, content },
    },
    comments: { query, softDelete: { ...trash, restore: 'approved' }, fields: { content } },
  },
})
