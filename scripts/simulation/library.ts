import * as client from 'fieldwise'
import * as rest from 'fieldwise/rest'
import * as server from 'fieldwise/server'
import type { Library } from '../../tests/simulator/world/library.ts'

/** The release under test. The bundler decides which checkout these imports come from. */
export const library: Library = { client, rest, server }
