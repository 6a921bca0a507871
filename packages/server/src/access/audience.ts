import { digest } from '../digest.ts'

// An audience is a user, a group or everyone. It is a digest, so that any name fits an index, a
// cursor and a notification.

export const EVERYONE: string = /* @__PURE__ */ digest('everyone')

export const audienceOfUser: (userId: string) => string = /* @__PURE__ */ remembering('user')
export const audienceOfGroup: (group: string) => string = /* @__PURE__ */ remembering('group')

/** A page or a push names the same few audiences for every record, and hashing is the dear part. */
function remembering(kind: string): (name: string) => string {
  const recent = new Map<string, string>()
  return (name) => {
    let audience = recent.get(name)
    if (audience === undefined) {
      audience = digest(`${kind}:${name}`)
      if (recent.size === 10_000) recent.clear()
      if (name.length <= 200) recent.set(name, audience)
    }
    return audience
  }
}
