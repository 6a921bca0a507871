import type { ReactNode } from 'react'
import { attempt } from '../notice.tsx'
import { Board } from './board.tsx'
import { devices, resetBoard } from './devices.ts'

export default function BoardPage(): ReactNode {
  return (
    <>
      <div className="intro">
        <h1>Drag cards on two devices. Keep&nbsp;one&nbsp;order.</h1>
        <p>
          Go offline, move cards and edit the same notes on both, then reconnect. Without a mouse,
          open a card, or press Alt and an arrow key on it. The backend is a plain json-server.
        </p>
      </div>
      <div className="boards">
        {devices.map((device) => (
          <Board key={device.name} device={device} />
        ))}
      </div>
      <button type="button" className="plain" onClick={() => attempt(resetBoard())}>
        Reset board
      </button>
    </>
  )
}
