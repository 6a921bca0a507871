import { lazy, type ReactNode, Suspense, useEffect, useSyncExternalStore } from 'react'
import { ErrorBoundary } from './error-boundary.tsx'
import logo from './logo.svg'
import { Notice } from './notice.tsx'

// Each page's module creates its databases, so none is opened before its page is visited.
const PAGES = [
  { hash: '#/', label: 'Your REST API', Page: lazy(() => import('./address-book/rest-page.tsx')) },
  {
    hash: '#/live',
    label: 'Live server',
    Page: lazy(() => import('./address-book/live-page.tsx')),
  },
  { hash: '#/board', label: 'A board', Page: lazy(() => import('./board/board-page.tsx')) },
  {
    hash: '#/cities',
    label: '100,000 cities',
    Page: lazy(() => import('./cities/cities-page.tsx')),
  },
] as const

function onHashChange(listener: () => void): () => void {
  addEventListener('hashchange', listener)
  return () => removeEventListener('hashchange', listener)
}

export function App(): ReactNode {
  const hash = useSyncExternalStore(onHashChange, () => location.hash)
  const current = PAGES.find((page) => page.hash === hash) ?? PAGES[0]
  useEffect(() => {
    document.title = `${current.label} · Fieldwise`
  }, [current])

  return (
    <>
      <header className="masthead">
        <span className="brand">
          <img src={logo} alt="" width="26" height="26" />
          Fieldwise
        </span>
        <nav aria-label="Demos">
          {PAGES.map((page) => (
            <a
              key={page.hash}
              href={page.hash}
              aria-current={page === current ? 'page' : undefined}
            >
              {page.label}
            </a>
          ))}
        </nav>
      </header>
      <main>
        <ErrorBoundary key={current.hash}>
          <Suspense fallback={<p className="quiet opening">Opening…</p>}>
            <current.Page />
          </Suspense>
        </ErrorBoundary>
        <Notice />
      </main>
    </>
  )
}
