// Compiled by types.test.ts. Each line that ends in "wrong" must be an error, and no other.
import {
  aggregate,
  type Database,
  defineSchema,
  derived,
  draftOf,
  extendSchema,
  field,
  type InsertOf,
  model,
  move,
  type RecordOf,
  search,
} from 'fieldwise'
import { z } from 'zod'
import type { shop } from './shop-schema.ts'

type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false
declare function typeOf<Actual>(value: Actual): <Expected>(same: Same<Actual, Expected>) => void
declare const db: Database<typeof shop>
declare const product: RecordOf<typeof shop, 'products'>

export async function records() {
  typeOf(product.id)<string>(true)
  typeOf(product.title)<string>(true)
  typeOf(product.tags)<readonly string[]>(true)
  typeOf(product.soldOut)<boolean>(true)
  typeOf(product.bestRating)<number | null>(true)
  typeOf(product.createdAt)<string>(true)
  typeOf(product.kind)<'book' | 'shirt'>(true)
  if (product.kind === 'shirt') typeOf(product.size)<'S' | 'M' | 'L'>(true)
  typeOf((await db.comments.get(1))?.createdAt)<string | undefined>(true)
  typeOf(product.isbn) // wrong
  typeOf(product.comments) // wrong
  typeOf(product.byPrice) // wrong
  product.stock = 1 // wrong
  db.nothing.find() // wrong
  return db satisfies Database
}

export async function writes(book: InsertOf<typeof shop, 'products'> & { kind: 'book' }) {
  await db.products.insert({ kind: 'book', name: 'Emma', category: 1, price: 9.9, isbn: '' })
  await db.products.update(1, product)
  await db.products.update(1, ({ stock }) => ({ stock: stock + 1, createdAt: new Date() }))
  await db.comments.insert({ on: `products/${product.id}`, text: '' })
  await db.products.reset(1, ['stock'])
  await db.products.insert({ ...book, size: 'M' }) // wrong
  await db.products.insert({ kind: 'shirt', name: '', category: 1, price: 1 }) // wrong
  await db.tags.insert({}) // wrong
  await db.tags.insert({ name: 5 }) // wrong
  await db.tags.insert({ name: '', nmae: '' }) // wrong
  await db.products.update(1, { size: 'XL' }) // wrong
  await db.products.update(1, { stock: null }) // wrong
  await db.products.update(1, { soldOut: true }) // wrong
  await db.products.reset(1, ['soldOut']) // wrong
  await db.comments.update(1, { on: 'tags/1' }) // wrong
  await db.transaction((tx) => tx.tags.watch()) // wrong
}

export async function queries() {
  await db.products.find({
    where: { or: [{ price: { lt: 5 } }, { size: 'M' }], not: { tags: { has: 3 } }, soldOut: false },
    orderBy: { bestRating: 'desc' },
    after: product,
  })
  await db.tags.count({ where: { createdAt: { gte: new Date() }, name: { search: '%' } } })
  await db.tags.find({ where: { nmae: '' } }) // wrong
  await db.tags.find({ where: { or: [{ name: 5 }] } }) // wrong
  await db.tags.find({ where: { uses: { contains: '1' } } }) // wrong
  await db.tags.find({ where: { name: { has: 'a' } } }) // wrong
  await db.tags.find({ orderBy: { products: 'asc' } }) // wrong
  await db.tags.find({ orderBy: { name: 'up' } }) // wrong
}

export async function includes() {
  const products = { where: { stock: 0 }, include: { tags: true } } as const
  const [category] = await db.categories.find({ include: { parent: true, products } })
  if (!category) return
  typeOf(category.catalogue)<string>(true)
  typeOf(category.parent)<RecordOf<typeof shop, 'categories'> | null | undefined>(true)
  typeOf(category.products[0]?.tags[0]?.uses)<number | undefined>(true)
  await db.categories.update(category.id, category)
  db.comments.watch({ include: { on: true } }).subscribe(([comment]) => {
    if (comment?.on?.$model === 'products') typeOf(comment.on.price)<string>(true)
    typeOf(comment?.on?.price) // wrong
  })
  await db.products.find({ include: { name: true } }) // wrong
  await db.products.find({ include: { tags: true, nothing: true } }) // wrong
  await db.products.find({ include: { tags: { include: { products: true, x: true } } } }) // wrong
  await db.products.find({ include: { comments: { where: { text: '', x: 1 } } } }) // wrong
  await db.products.find({ include: { category: { limit: 1 } } }) // wrong
}

export async function declarations() {
  const n = field.number()
  const address = field.standard(z.object({ zip: z.string() })).optional()
  const schema = defineSchema({ a: model({ id: field.key('n'), n, address }) })
  const lines = (db as unknown as Database<typeof schema>).a
  typeOf((await lines.get({ n: 1 }))?.address)<{ zip: string } | null | undefined>(true)
  await lines.get({ n: '1' }) // wrong
  await lines.update(1, { address: { zip: 1 } }) // wrong
  const up = field.ref('a')
  const length = ({ n }: { n: string }) => n.length
  const other = ({ m }: { m: number }) => m
  n.default('1') // wrong
  n.merge(() => '1') // wrong
  model({ n: field.number }) // wrong
  defineSchema({ b: model({ up }) }) // wrong
  defineSchema({ a: model({ all: field.many('b') }) }) // wrong
  defineSchema({ a: model({ n, by: field.index('n', 'm') }) }) // wrong
  defineSchema({ a: model({ n, also: field.synonym('m') }) }) // wrong
  defineSchema({ a: model({ n, up, all: derived.sum('up.m') }) }) // wrong
  defineSchema({ a: model({ n, up, all: derived.count('n') }) }) // wrong
  defineSchema({ a: model({ n, it: derived.from(['n'], length) }) }) // wrong
  defineSchema({ a: model({ n, m: n, it: derived.from(['n'], other) }) }) // wrong
  extendSchema(schema, { a: { to: field.ref('b') } }) // wrong
}

const board = defineSchema({
  cards: model({
    title: field.text({ max: 9 }),
    size: field.choice({ s: 'Small', m: 'Medium' }),
    price: field.decimal(2).optional(),
    points: field.integer(),
    position: field.position(),
  }),
})
declare const boardDb: Database<typeof board>

export async function features({ cards } = boardDb) {
  const [row] = await aggregate(cards, { by: ['size'], sum: ['price', 'points'], min: ['points'] })
  typeOf(row?.size)<'s' | 'm' | undefined>(true)
  typeOf(row?.sum.price)<string | undefined>(true)
  typeOf(row?.min.points)<number | null | undefined>(true)
  typeOf(row?.title) // wrong
  typeOf(row?.max) // wrong
  typeOf((await aggregate(cards))[0]?.count)<number | undefined>(true)
  await aggregate(cards, { sum: ['cost'] }) // wrong
  typeOf((await search(cards, 'a', { fields: ['title'] }))[0]?.points)<number | undefined>(true)
  await search(cards, 'a', { fields: ['name'] }) // wrong
  await cards.insert({ title: '', size: 's', points: 1 })
  await move(cards, 1, { before: 2, set: { size: 'm' } })
  await move(cards, 1, { set: { size: 'Medium' } }) // wrong
  const draft = draftOf(cards, null, { points: '3' })
  typeOf(draft.values.points)<number | null>(true)
  typeOf(draft.field('points').value)<string>(true)
  draft.set({ name: '' }) // wrong
}
