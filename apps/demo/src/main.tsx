/// <reference types="vite/client" />
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { App } from './app.tsx'
import './styles/base.css'
import './styles/address-book.css'
import './styles/board.css'
import './styles/cities.css'

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <App />
  </StrictMode>,
)

// Missing on a plain-HTTP address other than localhost.
navigator.serviceWorker?.register('/service-worker.js').catch((error: unknown) => {
  console.warn('The demo will not load offline:', error)
})
