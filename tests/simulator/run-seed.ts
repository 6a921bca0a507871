import type { RemoteKind } from '../../packages/testing/src/simulator/story.ts'
import { describeStory } from './story/describe-story.ts'
import { shrinkStory } from './story/shrink-story.ts'
import type { Story } from './story/story.ts'
import type { Violation } from './world/history.ts'
import type { Library } from './world/library.ts'
import { playStory } from './world/play-story.ts'

/** The kind of remote that a seed plays on, unless one is named. */
export function remoteOf(seed: number): RemoteKind {
  return (['datestamps', 'updatedAt', 'none', 'server'] as const)[seed % 4] as RemoteKind
}

/**
 * The silent rounds at the end are a third of a history's cost. One history in five always has
 * them, and the others only if something is wrong without them.
 */
export async function violationsOf(library: Library, story: Story): Promise<Violation[]> {
  const isBrief = story.seed % 5 !== 0
  if (isBrief && (await playStory(library, story, { isBrief })).length === 0) return []
  return playStory(library, story)
}

export interface Failure extends Violation {
  readonly story: Story
}

/** The shortest story found that still breaks the rule. */
export async function shrinkFailure(
  library: Library,
  story: Story,
  rule: string,
): Promise<Failure> {
  const breach = async (candidate: Story): Promise<Violation | undefined> =>
    (await playStory(library, candidate)).find((violation) => violation.rule === rule)
  const shortest = await shrinkStory(story, async (shorter) => !!(await breach(shorter)))
  return { rule, detail: 'It did not repeat.', ...(await breach(shortest)), story: shortest }
}

export function describeFailure({ story, rule, detail }: Failure): string {
  return `Seed ${story.seed} fails on "${story.remote}".\n${describeStory(story)}\nBroken: ${rule}: ${detail}`
}
