import type { RecordOf } from 'fieldwise'
import type { Device } from './device.ts'
import { resetScene, type Scene } from './scene.ts'
import type { schema } from './schema.ts'

/** What a device holds now. The visitor may have edited or synced by hand. */
export interface Evidence {
  readonly ada: RecordOf<typeof schema, 'people'> | undefined
  readonly unsent: (field: string) => boolean
  readonly listsEmail: boolean
}

type Words = readonly [headline: string, text: string]

export interface GuideStep {
  /** What the visitor sees now, or `false` if the devices do not bear the story out. */
  words(laptop: Evidence, phone: Evidence): Words | false
  readonly otherwise?: Words
  /** What the button does next. */
  readonly action: string
  run(scene: Scene): Promise<void>
}

function goOffline({ laptop, phone }: Scene): void {
  laptop.online$.next(false)
  phone.online$.next(false)
}

/** Writes the first of the values that Ada does not have already. */
async function editAda(
  { db }: Device,
  field: 'name' | 'email' | 'address',
  values: readonly [string, string],
): Promise<void> {
  await db.people.update('ada', (ada) => ({ [field]: values[ada[field] === values[0] ? 1 : 0] }))
}

/** The first device syncs twice, to hear what the second one sent. */
async function reconnect({ laptop, phone }: Scene): Promise<void> {
  for (const { db, online$ } of [phone, laptop, phone]) {
    online$.next(true)
    await db.sync()
  }
}

/** The first sync may not have ended, or the visitor may have deleted her. */
async function ensureAda(scene: Scene): Promise<void> {
  const { people } = scene.laptop.db
  if ((await people.get('ada')) && (await scene.phone.db.people.get('ada'))) return
  await reconnect(scene)
  if (await people.inspect('ada')) await people.restore('ada')
  else await people.insert({ id: 'ada', name: 'Ada Byron' })
  await reconnect(scene)
}

const NAMES = ['Ada Lovelace', 'Ada King'] as const
const ADDRESSES = ['5 Ockham Park', '10 Garden Square'] as const
const WORK_EMAILS = ['ada@work.example', 'ada@office.example'] as const
const HOME_EMAILS = ['ada@home.example', 'ada@house.example'] as const
const BY_HAND: Words = [
  'You have taken a turn of your own.',
  'Sync both devices to see where it leads.',
]

const isOneOf = (values: readonly unknown[], value: unknown): boolean => values.includes(value)

export const GUIDE_STEPS: readonly GuideStep[] = [
  {
    words: () => [
      'Take the one-minute tour.',
      'Cut off both devices, then rename Ada on the laptop and change her address on the phone.',
    ],
    action: 'Go offline and edit',
    async run(scene) {
      await ensureAda(scene)
      goOffline(scene)
      await editAda(scene.laptop, 'name', NAMES)
      await editAda(scene.phone, 'address', ADDRESSES)
    },
  },
  {
    words: (laptop, phone) =>
      laptop.unsent('name') &&
      phone.unsent('address') && [
        'Each device holds an unsent edit.',
        'Both are stored, even if you reload. If each device now sent its whole record, one edit would be lost.',
      ],
    otherwise: BY_HAND,
    action: 'Reconnect and sync',
    run: reconnect,
  },
  {
    words: (...devices) =>
      devices.every(({ ada }) => isOneOf(NAMES, ada?.name) && isOneOf(ADDRESSES, ada?.address)) && [
        'Both edits survived.',
        'Each device sent only the field that it changed. But what if both change the same field?',
      ],
    otherwise: ['Ada has changed since.', 'Next, what if both devices change the same field?'],
    action: 'Edit the same field',
    async run(scene) {
      await ensureAda(scene)
      goOffline(scene)
      await editAda(scene.laptop, 'email', WORK_EMAILS)
      await new Promise((resolve) => setTimeout(resolve, 1_000))
      await editAda(scene.phone, 'email', HOME_EMAILS)
    },
  },
  {
    words: (laptop, phone) =>
      laptop.unsent('email') &&
      phone.unsent('email') &&
      isOneOf(WORK_EMAILS, laptop.ada?.email) &&
      isOneOf(HOME_EMAILS, phone.ada?.email) && [
        'Two different emails, both unsent.',
        'The phone made its edit a second after the laptop.',
      ],
    otherwise: BY_HAND,
    action: 'Reconnect and sync',
    run: reconnect,
  },
  {
    words: (laptop, phone) =>
      (laptop.listsEmail || phone.listsEmail) &&
      laptop.ada?.email === phone.ada?.email && [
        'The later edit won, and nothing was lost.',
        `The ${laptop.listsEmail ? 'laptop' : 'phone'} lists the other value as a conflict, below. Restore it there, or dismiss it.`,
      ],
    otherwise: ['That was the tour.', 'Go on by hand, or start again.'],
    action: 'Start again',
    run: resetScene,
  },
]
