import { startPythonApp } from '../python-app.ts'
import type { HttpServer } from '../server-process.ts'

export function startDjango(): Promise<HttpServer> {
  const packages = { rest_framework: 'djangorestframework', uritemplate: 'uritemplate' }
  return startPythonApp('django', packages, '/people/')
}
