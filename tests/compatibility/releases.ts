import * as main from 'fieldwise'
import * as dexie from 'fieldwise/dexie'
import * as idb from 'fieldwise/idb'
import * as rest from 'fieldwise/rest'
import * as server from 'fieldwise/server'
import * as sqlite from 'fieldwise/sqlite'
import * as firstDexie from './first-release/dexie.js'
import * as firstIdb from './first-release/idb.js'
import * as firstMain from './first-release/index.js'
import * as firstRest from './first-release/rest.js'
import * as firstServer from './first-release/server.js'
import * as firstSqlite from './first-release/sqlite.js'

// A release is the exports of its entries in one object, so that a test can be run on either.

export const TODAY = { ...main, ...dexie, ...idb, ...rest, ...server, ...sqlite }

export const FIRST_RELEASE = {
  ...firstMain,
  ...firstDexie,
  ...firstIdb,
  ...firstRest,
  ...firstServer,
  ...firstSqlite,
}
