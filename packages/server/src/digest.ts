import { hash } from 'node:crypto'

/** 132 bits, in 22 characters that are safe anywhere. */
export function digest(...parts: readonly string[]): string {
  return hash('sha256', JSON.stringify(parts), 'base64url').slice(0, 22)
}
