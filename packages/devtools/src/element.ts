export type Child = Node | string | false | null | undefined | readonly Child[]

type Attribute = string | boolean | undefined | ((event: Event) => void)

/**
 * The inspector's only way to make DOM. Strings become text nodes, never markup. An attribute
 * whose value is a function is a listener for the event of that name.
 */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Readonly<Record<string, Attribute>> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') node.addEventListener(name, value)
    else if (typeof value === 'string') node.setAttribute(name, value)
    else if (value) node.setAttribute(name, '')
  }
  node.append(...flatten(children))
  return node
}

function flatten(children: readonly Child[]): (Node | string)[] {
  return children.flatMap((child) => {
    if (typeof child === 'string' || child instanceof Node) return [child]
    return child ? flatten(child) : []
  })
}

/**
 * Replaces the content of `parent`. Parts that are unchanged stay, so a redraw does not swallow a
 * click or a text selection; the focus follows `data-key`.
 */
export function redraw(parent: HTMLElement, ...children: Child[]): void {
  const fresh = [...element('div', {}, children).childNodes]
  const old = [...parent.childNodes]
  const focused = (parent.getRootNode() as Partial<DocumentOrShadowRoot>).activeElement
  const hadFocus = focused instanceof HTMLElement && parent.contains(focused)

  fresh.forEach((node, index) => {
    const present = old[index]
    if (!present) parent.append(node)
    else if (!present.isEqualNode(node)) present.replaceWith(node)
  })
  for (const node of old.slice(fresh.length)) node.remove()

  if (!hadFocus || focused.isConnected) return
  const keyed = [...parent.querySelectorAll<HTMLElement>('[data-key]')]
  const heir = keyed.find((node) => node.dataset.key === focused.dataset.key)
  ;(heir ?? parent.closest<HTMLElement>('[tabindex]'))?.focus({ preventScroll: true })
}

/** `key` must name what the action acts on: an equal button is kept, with its old listener. */
export function button(label: string, key: string, click: () => void): HTMLButtonElement {
  return element('button', { type: 'button', 'data-key': key, click }, label)
}

/** Its entry leaves at the first click, so the second of a double click would hit the next one. */
export function removingButton(label: string, key: string, remove: () => void): HTMLButtonElement {
  const click = (event: Event): void => {
    if ((event as MouseEvent).detail < 2) remove()
  }
  return element('button', { type: 'button', 'data-key': key, click }, label)
}

/** At phone width each cell is shown under its heading, which the style reads from `data-label`. */
export function table(headings: readonly string[], rows: readonly (readonly Child[])[]): Node {
  const row = (cells: readonly Child[]): Node =>
    element(
      'tr',
      {},
      cells.map((cell, index) =>
        index === 0
          ? element('th', { scope: 'row' }, cell)
          : element('td', { 'data-label': headings[index] }, element('div', {}, cell)),
      ),
    )
  const head = headings.map((heading) => element('th', { scope: 'col' }, heading))
  return element(
    'table',
    {},
    element('thead', {}, element('tr', {}, head)),
    element('tbody', {}, rows.map(row)),
  )
}

export function badge(tone: 'unsent' | 'good' | 'bad' | 'plain', text: string): Node {
  return element('span', { class: `badge ${tone}` }, text)
}

export function note(text: string): Node {
  return element('p', { class: 'note' }, text)
}
