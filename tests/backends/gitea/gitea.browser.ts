import { createDatabase } from 'fieldwise'
import { idbStorage } from 'fieldwise/idb'
import { remote, schema } from './remote.ts'

/** Makes a closed issue with a label and a comment, edits and deletes, and tells what is left. */
export async function work(baseUrl: string, headers: Record<string, string>) {
  const db = createDatabase({
    schema,
    storage: idbStorage('gitea'),
    remote: remote(baseUrl, { headers }),
  })
  await db.sync()
  const label = await db.labels.insert({ name: 'bug', color: 'ff0000' })
  const issue = await db.issues.insert({ title: 'From a page', state: 'closed', labels: [label] })
  await db.comments.insert({ issue, body: 'Fixed' })
  await db.issues.update(1, { title: 'Edited' })
  await db.issues.delete(2)
  const { failed, rejected } = await db.sync()
  return { failed, rejected, issues: await db.issues.count() }
}
