export const COMPANIES = [
  { id: 'engines', name: 'Analytical Engines', city: 'London', website: 'engines.example' },
  { id: 'compilers', name: 'Compiler Works', city: 'Arlington', website: 'compilers.example' },
]

export const PEOPLE = [
  {
    id: 'ada',
    name: 'Ada Byron',
    email: 'ada@example.com',
    address: '12 Mill Lane',
    company: 'engines',
  },
  {
    id: 'alan',
    name: 'Alan Turing',
    email: 'alan@example.com',
    address: '8 Park Road',
    company: null,
  },
  {
    id: 'grace',
    name: 'Grace Hopper',
    email: 'grace@example.com',
    address: '3 Harbor Street',
    company: 'compilers',
  },
]

/** The record as a datestamped API holds it: `name` beside `nameDatestamp`. */
export function datestamped({ id, ...values }: { id: unknown }, time: string): object {
  const pairs = Object.entries(values).flatMap(([field, value]) => [
    [field, value],
    [`${field}Datestamp`, time],
  ])
  return { id, ...Object.fromEntries(pairs) }
}

export function addressBook(): object {
  const now = new Date().toISOString()
  return {
    people: PEOPLE.map((person) => datestamped(person, now)),
    companies: COMPANIES.map((company) => datestamped(company, now)),
  }
}

export function firstCards(): object {
  const cards = [
    ['Write the brief', 'done', 2, 'Agreed with everyone.'],
    ['Draw the floor plan', 'doing', 5, 'Start with the kitchen.\nLeave room for the stairs.'],
    ['Order the timber', 'todo', 3, 'Ask the sawmill in Tromsø.'],
    ['Hire a crane', 'todo', 1, ''],
    ['Paint the walls', 'todo', 8, ''],
  ].map(([title, column, points, notes], i) => ({
    id: `card-${i}`,
    title,
    column,
    points,
    notes,
    position: `a${i}`,
  }))
  return { cards: cards.map((card) => datestamped(card, new Date().toISOString())) }
}
