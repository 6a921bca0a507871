import { createHttp } from '@fieldwise/client'
import type { HintSource } from '../config/options.ts'
import { urlOf } from '../routed/config/urls.ts'
import { follow } from './event-stream.ts'
import { hintFollower } from './follow-hints.ts'

const PATH = 'api/realtime'

/** Hints from PocketBase's realtime API, for every model. */
export function pocketBaseRealtime(): HintSource {
  return {
    listen(api, syncAll, call) {
      const next = hintFollower(api, syncAll, call)
      const models = new Map([...api.resources].map(([model, { info }]) => [info.path, model]))
      const subscriptions = [...models.keys()].map((collection) => `${collection}/*`)
      follow(api, PATH, call, syncAll, undefined, (data) => {
        const { clientId, record } = JSON.parse(data)
        if (!clientId) return void next({ model: models.get(record.collectionName), id: record.id })
        // A new stream tells nothing until it is subscribed, so a sync covers the time before.
        const body = JSON.stringify({ clientId, subscriptions })

        createHttp(api.options)
          .send({ method: 'POST', url: urlOf(api.options, PATH), body }, call)
          .then(syncAll, syncAll)
      })
    },
  }
}
