import { element } from './element.ts'
import { createPanel, type Panel } from './panel.ts'
import { STYLES } from './styles.ts'
import type { Subject } from './subject.ts'

/** The page's one inspector: a button in the corner, or the panel that it opens. */
export interface Dock {
  offer(subjects: readonly Subject[]): void
  open(): void
  remove(): void
}

export function createDock(): Dock {
  let subjects: readonly Subject[] = []
  let panel: Panel | undefined

  // The shadow root keeps the app's styles out and ours in. An adopted sheet passes a strict CSP.
  const host = document.createElement('fieldwise-inspector')
  const shadow = host.attachShadow({ mode: 'open' })
  const sheet = new CSSStyleSheet()
  sheet.replaceSync(STYLES)
  shadow.adoptedStyleSheets = [sheet]

  const click = (): void => {
    open()
    panel?.focus()
  }
  const launcher = element('button', { type: 'button', class: 'launcher', click }, 'Inspector')
  launcher.setAttribute('aria-label', 'Open the Fieldwise inspector')
  // A narrow page has no margin for the button, so it gets room to scroll clear of it.
  const clearance = element('div', { class: 'clearance' })

  function open(): void {
    if (panel) return
    panel = createPanel(close)
    // The spacer lets the page scroll clear of the panel.
    shadow.replaceChildren(element('div', { class: 'spacer' }), panel.root)
    panel.offer(subjects)
  }

  function close(): void {
    panel?.dispose()
    panel = undefined
    shadow.replaceChildren(clearance, launcher)
    launcher.focus()
  }

  shadow.append(clearance, launcher)
  ;(document.body ?? document.documentElement).append(host)

  return {
    open,
    offer(offered) {
      subjects = offered
      panel?.offer(offered)
    },
    remove() {
      panel?.dispose()
      host.remove()
    },
  }
}
