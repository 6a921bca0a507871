import { sql } from 'kysely'
import type { Client } from 'pg'
import type { Log } from '../log.ts'
import type { Database, Sql } from './database.ts'

const CHANNEL = 'fieldwise'
/** On this one an instance tests whether it can hear at all. */
const PROBE_CHANNEL = 'fieldwise_probe'
/** PostgreSQL refuses a notification of 8,000 bytes. Past this many audiences, all are woken. */
const MAX_ANNOUNCED = 300
const RECONNECT_DELAY = 1_000
const POLL_INTERVAL = 1_000
const POLLS_BEFORE_WARNING = 5

interface Listener {
  readonly db: Sql
  readonly createClient: () => Client
  readonly instance: string
  readonly hear: Parameters<Database['listen']>[0]
  readonly lost: (error: unknown) => void
  readonly log: Log
}

export async function announce(
  db: Sql,
  instance: string,
  audiences: readonly string[],
): Promise<void> {
  const payload = [instance, ...(audiences.length > MAX_ANNOUNCED ? [] : audiences)].join(' ')
  await sql`select pg_notify(${CHANNEL}, ${payload})`.execute(db)
}

/** Holds one connection in `LISTEN`, and replaces it whenever it drops. Resolves to its stop. */
export async function hearNews(listener: Listener): Promise<() => Promise<void>> {
  const { db, createClient, instance, hear, lost } = listener
  let client: Client
  let timer: NodeJS.Timeout | undefined
  let isStopped = false
  // A pooler in transaction mode accepts `LISTEN`, and then passes nothing on.
  const stopPolling = pollHead(listener)

  async function connect(): Promise<void> {
    const attempt = createClient()
    let isListening = false
    client = attempt
    attempt.on('error', lost)
    attempt.on('notification', ({ channel, payload = '' }) => {
      const [sender, ...audiences] = payload.split(' ')
      if (channel === PROBE_CHANNEL) {
        if (isListening) stopPolling()
      } else if (sender !== instance) hear(audiences.length > 0 ? audiences : undefined)
    })
    try {
      await attempt.connect()
      await attempt.query(`listen ${CHANNEL}; listen ${PROBE_CHANNEL}`)
      isListening = true
      await sql`select pg_notify(${PROBE_CHANNEL}, '')`.execute(db)
      attempt.once('end', connectLater)
      // Whatever was announced while nobody listened is gone.
      hear(undefined)
    } catch (error) {
      lost(error)
      void attempt.end()
      connectLater()
    }
  }

  function connectLater(): void {
    if (!isStopped) timer = setTimeout(connect, RECONNECT_DELAY)
  }

  await connect()
  return async () => {
    isStopped = true
    stopPolling()
    clearTimeout(timer)
    await client.end()
  }
}

/** Wakes every stream whenever the feed has moved. Returns its stop. */
function pollHead({ db, hear, lost, log }: Listener): () => void {
  let known: number | undefined
  let polls = 0
  async function poll(): Promise<void> {
    if (++polls === POLLS_BEFORE_WARNING) log({ level: 'warn', event: 'polling-for-news' })
    const { head } = await db.selectFrom('fieldwise_state').select('head').executeTakeFirstOrThrow()
    if (head !== known) hear(undefined)
    known = head
  }
  const timer = setInterval(() => poll().catch(lost), POLL_INTERVAL).unref()
  return () => clearInterval(timer)
}
