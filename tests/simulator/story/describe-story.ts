import {
  type FieldPlan,
  type Step,
  type Story,
  userOf,
  type Value,
  WRITE_LIMIT,
  type Write,
} from './story.ts'

export function describeStory(story: Story): string {
  const traits = story.traits.map((trait) =>
    trait === 'low write limit'
      ? `at most ${WRITE_LIMIT} writes a request`
      : trait === 'two users'
        ? `two users (B is ${userOf(story, 'B')})`
        : trait,
  )
  return [
    `Remote: ${[story.remote, ...traits].join(', ')}`,
    ...story.models.map(
      ({ name, ids, fields }) => `${name} (${ids} ids): ${fields.map(describeField).join('; ')}`,
    ),
    ...Object.entries(story.releases).map(([device, it]) => `${device} starts on release ${it}`),
    ...story.steps.map((step, i) => `${i + 1}. ${describeStep(step)}`),
  ].join('\n')
}

function describeField(field: FieldPlan): string {
  return [
    field.name,
    field.presence,
    field.isKey && 'key',
    field.isCustom && 'custom',
    field.kind,
    field.targets && `to ${field.targets.join('|')}`,
    field.onDelete && `onDelete=${field.onDelete}`,
    field.deleteOrphans && 'deleteOrphans',
    field.foreignKey && `foreignKey=${field.foreignKey}`,
    field.since && `since release ${field.since}`,
  ]
    .filter(Boolean)
    .join(' ')
}

export function describeStep(step: Step): string {
  const who = 'device' in step ? `${step.device}${step.inSecondTab ? ' (second tab)' : ''}` : ''
  switch (step.type) {
    case 'write': {
      const writes = step.writes.map(describeWrite).join(', ')
      return `${who}${step.writes.length > 1 ? ' in one transaction' : ''} ${writes}`
    }
    case 'sync':
      return [`${who} syncs`, ...step.mishaps.map((it) => `${it.on} ${it.nth} ${it.fate}`)].join(
        '; ',
      )
    case 'resume':
      return `${who} goes on with its held sync`
    case 'restart':
      return `${who} restarts`
    case 'discard':
      return `${who} discards ${step.record}${step.field ? `.${step.field}` : ''}`
    case 'reapply':
    case 'dismiss':
      return `${who} calls ${step.type}() on entry ${step.pick}`
    case 'open':
      return `${who} opens release ${step.release}`
    case 'misspell':
      return `${who} tries a release whose migration misspells its source`
    case 'copy':
      return `${who} exports, and ${step.to ?? 'its replacement'} imports${step.beforeLogin ? ' before it has a remote' : ''}`
    case 'remote-write':
      return `Someone on the remote ${describeWrite(step.write)}`
    case 'lock':
      return `The remote starts to refuse writes of ${step.record}`
    case 'unlock':
      return `The remote accepts writes of ${step.record} again`
    case 'join':
    case 'leave':
      return `${step.user} ${step.type}s ${step.group}`
    case 'stray':
      return 'The oldest late request arrives'
  }
}

function describeWrite(write: Write): string {
  const key = 'key' in write && write.key ? `.${write.key}` : ''
  const place = 'field' in write ? `${write.record}.${write.field}${key}` : write.record
  switch (write.type) {
    case 'insert':
      return `inserts ${place} ${spell(write.values)}`
    case 'set':
      return `sets ${place} to ${write.value}`
    case 'add':
      return `adds ${write.amount} to ${place}`
    case 'include':
      return `puts ${write.element} in ${place}`
    case 'exclude':
      return `takes ${write.element} out of ${place}`
    default:
      return `${write.type}s ${place}`
  }
}

export function spell(value: Value | object): string {
  return JSON.stringify(value)
    .replaceAll('"', '')
    .replace(/,(?=[\w.]+:)/g, ' ')
}
