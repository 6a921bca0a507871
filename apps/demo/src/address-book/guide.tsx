import { useConflicts, useLive, useRecord } from 'fieldwise/react'
import { type ReactNode, useEffect, useRef, useState, useTransition } from 'react'
import { attempt } from '../notice.tsx'
import { remembered } from '../remembered.ts'
import type { Device } from './device.ts'
import { type Evidence, GUIDE_STEPS } from './guide-steps.ts'
import type { Scene } from './scene.ts'
import { useFieldStates } from './use-field-states.ts'

function useEvidence(device: Device): Evidence {
  const { data: ada } = useRecord(device.db.people, 'ada')
  const { stateOf } = useFieldStates(device, { model: 'people', id: 'ada' })
  const listsEmail = useConflicts(device.db).some(
    ({ id, field }) => id === 'ada' && field === 'email',
  )
  return { ada, unsent: (field) => !!ada && stateOf(field) === 'unsent', listsEmail }
}

/** Plays the story with one button, through the same calls as the forms below it. */
export function Guide({ scene, onStep }: { scene: Scene; onStep: () => void }): ReactNode {
  const [index$] = useState(() => remembered(`${scene.mode}-guide`, 0))
  const reached = useLive(index$, 0)
  const [isRunning, startRunning] = useTransition()
  const evidence = [useEvidence(scene.laptop), useEvidence(scene.phone)] as const
  const wordsAt = (at: number): readonly string[] | false | undefined =>
    GUIDE_STEPS[at]?.words(...evidence)
  // The visitor may have done by hand what the button would have.
  const index = !isRunning && !wordsAt(reached) && wordsAt(reached + 1) ? reached + 1 : reached
  const step = GUIDE_STEPS[index]
  const words = wordsAt(index)
  const shown = useRef<readonly string[]>([])
  const [headline, text] = isRunning ? shown.current : words || step?.otherwise || []
  const showsConflict = index === GUIDE_STEPS.length - 1 && !!words

  useEffect(() => {
    shown.current = [headline ?? '', text ?? '']
  }, [headline, text])
  useEffect(() => {
    if (showsConflict) document.querySelector('.lost li')?.scrollIntoView({ block: 'nearest' })
  }, [showsConflict])
  if (!step) return null

  const run = async (): Promise<void> => {
    await step.run(scene)
    if (index + 1 < GUIDE_STEPS.length) index$.next(index + 1)
  }
  const advance = (): void => {
    if (isRunning) return
    onStep()
    index$.next(index)
    startRunning(() => attempt(run()))
  }

  return (
    <section className="guide" aria-label="Tour">
      <span className="guide-count">
        {index + 1}/{GUIDE_STEPS.length}
      </span>
      <p aria-live="polite">
        <strong>{headline}</strong> {text}
      </p>
      {/* Not `disabled`, which would drop the keyboard's focus between steps. */}
      <button type="button" className="primary" aria-disabled={isRunning} onClick={advance}>
        {step.action}
      </button>
    </section>
  )
}
