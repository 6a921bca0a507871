import type { MouseEvent } from 'react'

/** Ignores the second half of a double click, which lands on whatever took the button's place. */
export function singleClick(act: () => unknown): (event: MouseEvent) => void {
  return ({ detail }) => {
    if (detail < 2) act()
  }
}
